import { negate, type Reals } from "../../arithmetic/real";
import type { Context } from "./context";

/** At a stage, the change since the step's start of the part of f that is not taken exponentially. */
interface Defect {
  /** In the context's units. */
  node: number;
  values: Reals;
}

/** The nodes of the stages that share a Krylov call, as shares of the step. */
const GROUPS = [[1 / 2], [1 / 3, 1 / 2], [1 / 3, 5 / 6]];

/** Luan's (2021) scheme of order 4. Each group of stages integrates the polynomial through the last one's defects. */
export function exprk4s6(context: Context, time: number, y: Reals): Reals {
  const { kernels, system, step, unit } = context;
  const f = context.rate(time, y);
  const operator = context.operator("spatialJacobian", time, y);
  const linearPart = system.spatialJacobian(time, y);
  const defect = (node: number, change: Reals): Defect => {
    const stage = kernels.rounded(y);
    kernels.axpy(stage, 1, change);
    // The change as the stage holds it, or the linear part would amplify the rounding of that sum.
    const held = kernels.rounded(stage);
    kernels.axpy(held, -1, y);
    const values = context.rate(time + node * unit, stage);
    kernels.axpy(values, -1, f);
    kernels.axpy(values, -1, system.overMass(kernels.multiply(context.zeros(), linearPart, held)));
    return { node, values };
  };
  let rates = [f];
  for (const shares of GROUPS) {
    const nodes = shares.map((share) => share * step);
    const defects = context.changes(operator, rates, nodes).map((change, k) => defect(nodes[k], change));
    rates = [f, ...derivatives(context, defects)];
  }
  return context.changes(operator, rates, [step])[0];
}

/** At time 0, of the line or parabola through the origin and these defects. */
function derivatives({ kernels }: Context, defects: Defect[]): Reals[] {
  const { arithmetic } = kernels;
  const [slope, laterSlope] = defects.map(({ node, values }) =>
    kernels.rounded(values, arithmetic.div(1, node)),
  );
  if (defects.length === 1) return [slope];
  const [{ node }, later] = defects;
  kernels.axpy(laterSlope, -1, slope);
  const curvature = kernels.rounded(laterSlope, arithmetic.div(2, arithmetic.sub(later.node, node)));
  kernels.axpy(slope, negate(arithmetic.div(node, 2)), curvature);
  return [slope, curvature];
}
