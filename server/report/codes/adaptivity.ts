export const ADAPTIVITY_CODES = {};
