import { findEntry, type LayerEntry } from "../../model/catalogue";
import type { Layer } from "../../model/problem";
import { DiagnosticError } from "../../report/diagnostic";
import { Arithmetic } from "../arithmetic/arithmetic";
import { type Real, type Reals, toNumber } from "../arithmetic/real";
import type { Kernels } from "../linalg/kernels";
import { FP64_KERNELS, kernelsFor } from "../linalg/native-kernels";
import { diagonalPlaces, withValues } from "../linalg/sparse";
import type { SparseMatrix } from "../linalg/system";
import { allFinite, timesPowers } from "../linalg/vectors";
import type { Ledger } from "../nonlinear/ledger";
import { LinearSolves } from "../nonlinear/linear-solves";
import type { Linearization } from "../nonlinear/newton";
import { failureOf, type Finding, overflowFinding } from "../solvers/layer";
import type { Pass } from "./scheme";
import type { RoundedSystem } from "./semi-discrete";

/** These assemble a stationary equation for themselves. */
const STATIONARY_LAYERS = ["laplace", "zarantonello", "full_multigrid"];
/** More than any scheme has distinct diagonal coefficients. */
const MOST_KEPT = 16;
const SINGULAR = "take shorter steps: the matrix of a stage is singular when a mode grows at the rate 1 / dt";

/** The matrices M - a J of implicit stages, each with the linear layers prepared for it. */
export class StageMatrices {
  private readonly solves: LinearSolves;
  /** The matrix is data of its solves, and so is rounded to nearest. */
  private readonly nearest: Kernels;
  private readonly kept = new Map<number, Linearization>();
  private readonly weights?: Float64Array;
  /** As the layers get it, after any weights. */
  private readonly symmetric: boolean;
  private constantJacobian?: SparseMatrix;

  /** `low` is in the format of the pass's second layer, and `balance` is as in LinearSettings. */
  constructor(
    private readonly pass: Pass,
    private readonly low: RoundedSystem,
    ledger: Ledger,
    balance: (fraction: number) => number,
  ) {
    const { layers, monitor, precision, system } = pass;
    const linear = layers.slice(layers[1].name === "newton" ? 2 : 1);
    if (linear.some(wantsSymmetry)) this.weights = system.weights;
    this.symmetric = system.symmetric || !!this.weights;
    for (const layer of linear) checkSuits(layer, this.symmetric);
    this.solves = new LinearSolves(linear, { monitor, seed: precision.seed, ledger, balance });
    const format = { ...layers[1].precision.value, rounding: "nearest" } as const;
    this.nearest = ledger.charge(layers[1].name, kernelsFor(new Arithmetic(format)));
  }

  at(time: number, a: Real, y: Reals): Linearization {
    if (!this.pass.system.linear) return this.prepared(a, this.low.jacobian(time, y));
    let known = this.kept.get(toNumber(a));
    if (known) return known;
    // A constant J is data: a J is rounded once, and may be in range where J is not.
    const { system } = this.pass;
    const wide = this.nearest.arithmetic.fitsFp64 ? FP64_KERNELS : this.nearest;
    this.constantJacobian ??= system.in(wide).jacobian(time, wide.arithmetic.zeros(system.size));
    known = this.prepared(a, this.constantJacobian);
    if (this.kept.size === MOST_KEPT) this.kept.clear();
    this.kept.set(toNumber(a), known);
    return known;
  }

  private prepared(a: Real, jacobian: SparseMatrix): Linearization {
    const { system, precision, layers } = this.pass;
    const matrix = this.shifted(a, jacobian);
    if (!allFinite(matrix.values)) throw failureOf(layers[1], this.notFinite());
    const { tensor, meshes } = system;
    const { weights, symmetric } = this;
    const shifted = tensor && {
      tensor,
      weights,
      shift: toNumber(a),
      unit: precision.unit.value,
      accumulator: precision.roles.accumulate.value,
    };
    const facts = { shifted, symmetric, meshes, singular: SINGULAR };
    const solve = this.solves.prepare(weights ? weighed(matrix, weights) : matrix, facts);
    return { matrix, solve: (load) => solve(weights ? timesPowers(load, weights) : load) };
  }

  private shifted(a: Real, jacobian: SparseMatrix): SparseMatrix {
    const { arithmetic } = this.nearest;
    const { mass } = this.low;
    const values = arithmetic.zeros(jacobian.values.length);
    this.nearest.count(2 * values.length, 2 * values.length);
    for (let k = 0; k < values.length; k++)
      values[k] = arithmetic.sub(mass ? mass.values[k] : 0, arithmetic.mul(a, jacobian.values[k]));
    if (!mass) for (const k of diagonalPlaces(jacobian)) values[k] = arithmetic.add(1, values[k]);
    return withValues(jacobian, values);
  }

  private notFinite(): Finding {
    if (this.nearest.arithmetic.format.bits < 53) return overflowFinding("cannot hold the matrix of a stage");
    return {
      code: "solver-overflow",
      cause: "met a Jacobian that is infinite or undefined",
      cure: "Keep the solution where the equation has a derivative, or take an explicit scheme",
    };
  }
}

function weighed(matrix: SparseMatrix, weights: Float64Array): SparseMatrix {
  const { rowStart, values } = matrix;
  const ofEntries = new Float64Array(values.length);
  weights.forEach((weight, row) => ofEntries.fill(weight, rowStart[row], rowStart[row + 1]));
  return withValues(matrix, timesPowers(values, ofEntries));
}

const wantsSymmetry = ({ name }: Layer): boolean => !!(findEntry("layer", name) as LayerEntry).needsSymmetry;

function checkSuits(layer: Layer, symmetric: boolean): void {
  const { name, range, stop } = layer;
  if (STATIONARY_LAYERS.includes(name)) {
    const message = `\`${name}\` solves stationary problems only. For the stages of a time step, use \`direct\`, or \`cg\` or \`gmres\` over \`multigrid\`.`;
    throw new DiagnosticError("layer-order", message, range);
  }
  if (!symmetric && stop && wantsSymmetry(layer)) {
    const message = `\`${name}\` needs a symmetric matrix, and this equation's Jacobian is not symmetric. Use \`gmres\` or \`direct\`.`;
    throw new DiagnosticError("needs-symmetry", message, range);
  }
}
