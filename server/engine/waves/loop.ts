// A loop over runs of one array, and its scalar form, which serves every format.
import { compileRounded, type Place } from "../../model/expression/rounded";
import { isConstant, nodesOf, type Operator, type Scalar } from "../../model/expression/scalar";
import type { Arithmetic } from "../arithmetic/arithmetic";

/** So far from the current place of a walk. Without a walk it is a fixed place, whose value the next repeats. */
export interface Site {
  walk?: number;
  offset: number;
}

export const MOST_WALKS = 4;

export interface Loop {
  /** Every leaf but the constants. They must hold values of the loop's format. */
  inputs: Map<Scalar, Site>;
  /** An output may replace an input that no later output uses. */
  outputs: { value: Scalar; site: Site }[];
  /** For each walk, where each of its runs starts. The walks advance together. */
  walks: number[][];
  /** Of a run. It is a multiple of 4. */
  length: number;
  /** It only rounds its input, which may be any value of fp64. */
  isCast?: boolean;
}

const POLYNOMIAL = new Set<Operator>(["add", "subtract", "multiply", "negate"]);

export const isSquare = (node: Scalar): boolean =>
  node.kind === "apply" && node.operator === "power" && isConstant(node.operands[1], 2);

/** An infinity in such a loop always reaches an output. */
export const isPolynomial = ({ outputs }: Loop): boolean =>
  nodesOf(outputs.map(({ value }) => value)).every(
    (node) => node.kind !== "apply" || POLYNOMIAL.has(node.operator) || isSquare(node),
  );

export function scalarLoop(loop: Loop, arithmetic: Arithmetic, values: Float64Array): () => void {
  const { inputs, outputs, walks, length } = loop;
  const count = walks[0].length * length;
  const lists = walks.map((starts) =>
    new Int32Array(count).map((_, q) => starts[Math.floor(q / length)] + (q % length)),
  );
  const placeAt = ({ walk, offset }: Site): Place =>
    walk === undefined ? { array: 0, offset, stride: 0 } : { array: 0, offset, indices: lists[walk] };
  const compiled = compileRounded(arithmetic, {
    at: { count, points: new Float64Array(3) },
    placeOf: (leaf) => inputs.get(leaf) && placeAt(inputs.get(leaf) as Site),
    outputs: outputs.map(({ value, site }) => ({ value, place: placeAt(site) })),
  });
  const arrays = [values];
  return () => compiled.run(0, arrays);
}
