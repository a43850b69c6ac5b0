export const MULTIGRID_CODES = {};
