export const PROGRESSIVE_CODES = {};
