// The command line and the engine's process are one bundle, so that one code cache serves both.

export const cli = (): Promise<unknown> => import("./main");
export const engine = (): Promise<unknown> => import("../engine-process");
