export const STOPPING_CODES = {};
