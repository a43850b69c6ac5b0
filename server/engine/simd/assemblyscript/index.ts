// AssemblyScript, compiled by scripts/wasm.mjs. ../workspace.ts declares these functions for TypeScript.
export { useFormat } from "./format";
export { drawsTaken, roundScaled, useRandom } from "./round";
export { axpy, dot, multiplySparse } from "./vectors";
export { subtractLine, subtractTiles } from "./fronts";
export { multiplyTable, useUnit } from "./table";
