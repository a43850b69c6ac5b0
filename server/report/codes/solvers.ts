export const SOLVER_CODES = {};
