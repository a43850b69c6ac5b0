import { LEVEL_ROLES, levelChoices } from "../../model/precision-schedule";
import { constant, type Scalar } from "../../model/expression/scalar";
import type { Problem } from "../../model/problem";
import { DiagnosticError } from "../../report/diagnostic";
import { Arithmetic } from "../arithmetic/arithmetic";
import { customFormat, FP64 } from "../arithmetic/format";
import type { Reals } from "../arithmetic/real";
import { NonFiniteFactor, SingularMatrix } from "../linalg/direct/errors";
import { factorize } from "../linalg/direct/multifrontal";
import type { Kernels } from "../linalg/kernels";
import { kernelsFor } from "../linalg/native-kernels";
import type { SparseMatrix } from "../linalg/system";
import { allFinite } from "../linalg/vectors";
import type { Monitor } from "../monitor";
import { differenceIn } from "../solvers/progressive/ladder";
import { assembleSplines, type SplineSystem } from "./assemble";
import { coefficientsOf } from "./constraints";
import { cellNorms, type Jet, jetOf } from "./energy";
import type { SplineForm } from "./form";
import { Pieces } from "./pieces";

/** Bits beyond the widest format that the reference must be able to judge. */
const GUARD_BITS = 32;

/** The system that was never rounded, and its solution, in arithmetic wide enough to measure every other. */
export class Reference {
  readonly kernels: Kernels;
  readonly pieces: Pieces;
  readonly system: SplineSystem;
  readonly solution: Reals;
  readonly tick = (): void => this.monitor.tick();

  constructor(
    readonly form: SplineForm,
    problem: Problem,
    private readonly monitor: Monitor,
  ) {
    const { equation, weights, order } = form;
    this.kernels = kernelsFor(new Arithmetic(customFormat(referenceBits(form, problem))));
    const compliance: Scalar = { kind: "apply", operator: "divide", operands: [constant(1), weights[order]] };
    const data = [...weights, equation.source, ...equation.convection, compliance];
    this.pieces = monitor.stage("hypotheses", () => new Pieces(form, data, this.tick));
    this.system = monitor.stage("assembly", () =>
      assembleSplines(form, this.pieces, this.kernels.arithmetic, this.tick),
    );
    const solution = monitor.stage("reference solve", () => this.solve(this.system.matrix, this.system.load));
    if (!solution) {
      const message =
        "The matrix is singular before any rounding. Fix the solution at an end, or check the signs of the coefficients.";
      throw new DiagnosticError("singular-matrix", message, equation.range);
    }
    this.solution = solution;
  }

  /** Absent if the matrix is singular or not finite. */
  readonly solve = (matrix: SparseMatrix, load: Reals): Reals | undefined => {
    if (matrix.rows === 0) return [];
    if (!allFinite(matrix.values) || !allFinite(load)) return undefined;
    try {
      const factors = factorize(
        { ...matrix, values: this.kernels.rounded(matrix.values) },
        this.kernels,
        this.tick,
      );
      const solution = factors.solve(this.kernels.rounded(load), this.tick);
      return allFinite(solution) ? solution : undefined;
    } catch (error) {
      if (error instanceof SingularMatrix || error instanceof NonFiniteFactor) return undefined;
      throw error;
    }
  };

  jet(free: Reals, fixed: "data" | "zero"): Jet {
    const { arithmetic } = this.kernels;
    return jetOf(this.form, arithmetic, coefficientsOf(this.system.constraints, arithmetic, free, fixed));
  }

  /** On each cell, the energy norm of a difference of unknowns. */
  norms(difference: Reals): Float64Array {
    return cellNorms(this.form, this.pieces, this.jet(difference, "zero"));
  }

  distances(a: Reals, b: Reals): Float64Array {
    return this.norms(differenceIn(this.kernels, a, b));
  }
}

/** The condition number, about 4^p h^(-2 m), must leave fp64's digits. `auto` asks for no more than that. */
function referenceBits({ cells, degree, order }: SplineForm, { layers, precision }: Problem): number {
  const choices = layers.flatMap((layer) =>
    layer.name === "full_multigrid"
      ? LEVEL_ROLES.map((role) => levelChoices(layer)[role])
      : [layer.precision],
  );
  const written = [precision.roles.storage, ...choices].map(({ value }) => value.bits);
  return GUARD_BITS + Math.max(FP64.bits + 2 * degree + Math.ceil(2 * order * Math.log2(cells)), ...written);
}
