export const KERNEL_CODES = {};
