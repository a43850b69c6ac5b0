// AssemblyScript, compiled by scripts/wasm.mjs. ../workspace.ts declares these functions for TypeScript.
export { useFormat } from "./format";
export { multiplyAdd, roundScaled } from "./round";
export { drawsTaken, useRandom } from "./stochastic";
export { axpy, dot, multiplySparse } from "./vectors";
export { subtractLine, subtractTiles } from "./fronts";
export { multiplyTable, useUnit } from "./table";
