// The command line, the engine's process and the language server are one bundle, with one code cache.

export const cli = (): Promise<unknown> => import("./main");
export const engine = (): Promise<unknown> => import("../engine-process");
export const server = (): Promise<unknown> => import("../lsp/main");
