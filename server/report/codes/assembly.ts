export const ASSEMBLY_CODES = {};
