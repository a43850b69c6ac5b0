import { derivativesBy } from "../../../model/expression/derivative";
import { compileRounded, type LoopPlan, type RoundedLoop } from "../../../model/expression/rounded";
import { dependsOn, isConstant, type Scalar, TIME_AXIS } from "../../../model/expression/scalar";
import { unknownsIn } from "../../../model/expression/unknowns";
import type { Reals } from "../../arithmetic/real";
import { placeOf } from "../../assembly/pattern";
import type { Kernels } from "../../linalg/kernels";
import { withValues } from "../../linalg/sparse";
import type { SparseMatrix } from "../../linalg/system";
import type { RoundedSystem } from "../semi-discrete";
import { blameDatum } from "./data";
import { type Equations, nodalOffset, type Patch, patternOf } from "./equations";
import { FIXED } from "./layout";
import { NodalValues } from "./nodal-values";

/** The arrays of every loop. */
const [RESULT, VALUES, SLOPES] = [0, 1, 2];

type Outputs = LoopPlan["outputs"];

/** Each part is compiled when it is first asked for. */
export function roundedSystem(equations: Equations, linear: boolean, kernels: Kernels): RoundedSystem {
  const { layout, patches } = equations;
  const { arithmetic } = kernels;
  const values = new NodalValues(layout, arithmetic, "values");
  /** For a leaf that stands for the slope in time of a neighbour's value, that neighbour. */
  const sloped = new Map<Scalar, Scalar>();

  const loopsOf = (outputsOf: (patch: Patch) => Outputs): RoundedLoop[] =>
    patches.map((patch) => {
      const { slots } = patch.nodes;
      return compileRounded(arithmetic, {
        at: { count: slots.length, points: patch.points },
        outputs: outputsOf(patch),
        placeOf: (leaf) =>
          leaf.kind === "unknown"
            ? {
                array: sloped.has(leaf) ? SLOPES : VALUES,
                offset: nodalOffset(layout, patch, sloped.get(leaf) ?? leaf),
                indices: slots,
              }
            : undefined,
        onBadDatum: (...found) => {
          throw blameDatum(equations, patch, ...found);
        },
      });
    });

  const run = (loops: RoundedLoop[], time: number, arrays: Reals[]): Reals => {
    for (const loop of loops) {
      loop.run(time, arrays);
      kernels.count(loop.operations, loop.values);
    }
    return arrays[RESULT];
  };

  const byRows = (valueOf: (patch: Patch, rate: Scalar) => Scalar): RoundedLoop[] =>
    loopsOf((patch) =>
      patch.equations.map(({ rate, rows }) => ({
        value: valueOf(patch, rate),
        place: { array: RESULT, indices: rows },
      })),
    );

  const jacobianOf = (terms: "all" | "spatial"): RoundedSystem["jacobian"] => {
    let loops: RoundedLoop[] | undefined;
    let last: SparseMatrix | undefined;
    return (time, y) => {
      if (linear && last) return last;
      loops ??= loopsOf((patch) => jacobianOutputs(equations, patch, terms));
      const pattern = patternOf(equations);
      const count = pattern.columnIndex.length;
      const entries = run(loops, time, [arithmetic.zeros(count + 1), values.at(time, y)]);
      return (last = withValues(pattern, entries.slice(0, count)));
    };
  };

  /** Fixed values that change with time drive their neighbours too. */
  const driftOf = ({ stencil: { algebra } }: Patch, rate: Scalar): Scalar => {
    const by = (leaf: Scalar): Scalar => derivativesBy(algebra, [rate], leaf)[0];
    const moving = layout.dirichlet.some(({ condition }) => dependsOn([condition.value], "time"));
    return (moving ? unknownsIn([rate]) : []).reduce(
      (sum, leaf) => {
        const slope = algebra.leaf({ ...leaf, axes: [TIME_AXIS] });
        sloped.set(slope, leaf);
        return algebra.add(sum, algebra.multiply(by(leaf), slope));
      },
      by(algebra.leaf({ kind: "time" })),
    );
  };

  let rates: RoundedLoop[] | undefined;
  let drift: { loops: RoundedLoop[]; slopes: NodalValues } | undefined;
  const rate: RoundedSystem["rate"] = (out, time, y) =>
    run((rates ??= byRows((_, value) => value)), time, [out, values.at(time, y)]);
  const jacobian = jacobianOf("all");
  return {
    force: rate,
    rate,
    overMass: (x) => x,
    jacobian,
    spatialJacobian: layout.grid.dimension === 0 ? jacobian : jacobianOf("spatial"),
    drift(out, time, y) {
      drift ??= { loops: byRows(driftOf), slopes: new NodalValues(layout, arithmetic, "slopes") };
      return run(drift.loops, time, [out, values.at(time, y), drift.slopes.at(time)]);
    },
  };
}

/** Derivatives by a fixed value go to a spare place after the last entry. */
function jacobianOutputs(equations: Equations, patch: Patch, terms: "all" | "spatial"): Outputs {
  const { layout } = equations;
  const { stencil, nodes } = patch;
  const pattern = patternOf(equations);
  return patch.equations.flatMap(({ component, rate, rows }) => {
    const differentiated = terms === "all" ? rate : stencil.rate(component, terms);
    return unknownsIn([rate]).flatMap((leaf): Outputs => {
      const [value] = derivativesBy(stencil.algebra, [differentiated], leaf);
      if (isConstant(value, 0)) return [];
      const offset = nodalOffset(layout, patch, leaf);
      const indices = rows.map((row, q) => {
        const column = layout.entries[nodes.slots[q] + offset];
        return column === FIXED ? pattern.columnIndex.length : placeOf(pattern, row, column);
      });
      return [{ value, place: { array: RESULT, indices } }];
    });
  });
}
