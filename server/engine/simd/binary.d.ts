/** The kernels of assemblyscript/, in base 64. scripts/wasm.mjs writes binary.js, which git ignores. */
export const BINARY: string;
