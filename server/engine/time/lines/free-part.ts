import { DiagnosticError } from "../../../report/diagnostic";
import { Arithmetic } from "../../arithmetic/arithmetic";
import { formatLabel } from "../../arithmetic/format";
import { negate, type Reals } from "../../arithmetic/real";
import { FIXED } from "../../assembly/discretization";
import type { Pattern } from "../../assembly/pattern";
import { BandFactors } from "../../linalg/direct/band";
import { FactorTooLarge, SingularMatrix } from "../../linalg/direct/errors";
import { factorize } from "../../linalg/direct/multifrontal";
import type { Kernels } from "../../linalg/kernels";
import { kernelsFor } from "../../linalg/native-kernels";
import { withValues } from "../../linalg/sparse";
import type { SparseMatrix } from "../../linalg/system";
import { copyInto } from "../../linalg/vectors";
import type { Constraints } from "./constraints";
import type { WeakForm } from "./weak-form";

/** M^-1 x, in the place of x. */
export type MassSolve = (x: Reals, kernels: Kernels) => Reals;

/** The rows and columns of a pattern that no condition fixes. */
export class FreeBlock {
  readonly pattern: Pattern;
  /** Of each of its entries in the whole pattern. */
  private readonly places: Int32Array;

  constructor({ rowStart: wholeStart, columnIndex: wholeColumns }: Pattern, { free, entries }: Constraints) {
    const rowStart = new Int32Array(free.length + 1);
    const places = new Int32Array(wholeColumns.length);
    let end = 0;
    free.forEach((node, row) => {
      for (let k = wholeStart[node]; k < wholeStart[node + 1]; k++)
        if (entries[wholeColumns[k]] !== FIXED) places[end++] = k;
      rowStart[row + 1] = end;
    });
    this.places = places.subarray(0, end);
    const columnIndex = this.places.map((k) => entries[wholeColumns[k]]);
    this.pattern = { rows: free.length, columns: free.length, rowStart, columnIndex };
  }

  /** The free rows and columns of a matrix on all nodes, with the given sign. */
  of(whole: Reals, sign: 1 | -1, arithmetic: Arithmetic): SparseMatrix {
    const { places } = this;
    const values = arithmetic.zeros(places.length);
    for (let k = 0; k < places.length; k++)
      values[k] = sign > 0 ? whole[places[k]] : negate(whole[places[k]]);
    return withValues(this.pattern, values);
  }
}

/** That of a weak form. Its systems in all formats share it. */
export class FreePart extends FreeBlock {
  private readonly massSolves = new Map<string, MassSolve>();

  constructor(readonly form: WeakForm) {
    super(form.blocks.pattern, form.constraints);
  }

  /** The factors are data: they are rounded to nearest, once for each format. */
  massSolve(mass: SparseMatrix, { format }: Arithmetic): MassSolve {
    const nearest = { ...format, rounding: "nearest" } as const;
    const label = formatLabel(nearest);
    const solve = this.massSolves.get(label) ?? this.factored(mass, kernelsFor(new Arithmetic(nearest)));
    this.massSolves.set(label, solve);
    return solve;
  }

  private factored(mass: SparseMatrix, nearest: Kernels): MassSolve {
    const band = BandFactors.of(mass, nearest);
    if (band) return (x, kernels) => band.solve(x, kernels);
    const { monitor, problem } = this.form;
    const tick = (): void => monitor.tick();
    try {
      const factors = factorize(mass, nearest, tick);
      return (x, kernels) => {
        copyInto(x, factors.solve(x, tick, kernels));
        return x;
      };
    } catch (fault) {
      const { range } = problem.layers[0];
      if (fault instanceof FactorTooLarge) {
        const message = `The mass matrix cannot be factored. ${fault.message} Use a coarser mesh, a lower degree or \`finite_difference\`.`;
        throw new DiagnosticError("factor-too-large", message, range);
      }
      if (!(fault instanceof SingularMatrix)) throw fault;
      const message = `The mass matrix is singular in ${formatLabel(nearest.arithmetic.format)}: its entries are as small as the cells. Give the layer and the roles in \`precision\` wider formats, or scale the equation.`;
      throw new DiagnosticError("singular-matrix", message, range);
    }
  }
}
