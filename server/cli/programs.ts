// The command line, the engine's process, a Slurm job and the language server are one bundle, with one code cache.

export const cli = (): Promise<unknown> => import("./main");
export const engine = (): Promise<unknown> => import("../engine-process");
export const job = (): Promise<unknown> => import("../study/slurm/job");
export const server = (): Promise<unknown> => import("../lsp/main");
