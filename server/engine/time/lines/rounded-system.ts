import { derivativesBy } from "../../../model/expression/derivative";
import type { Scalar } from "../../../model/expression/scalar";
import { freshAlgebra } from "../../../model/fresh-algebra";
import type { Reals } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import { roundedData } from "../../linalg/rounded-data";
import { withValues } from "../../linalg/sparse";
import type { SparseMatrix } from "../../linalg/system";
import { copyInto } from "../../linalg/vectors";
import { type FormIntegral, NonlinearForm } from "../../nonlinear/form";
import type { RoundedSystem } from "../semi-discrete";
import type { FixedData } from "./constraints";
import type { FreePart, MassSolve } from "./free-part";
import type { WeakForm } from "./weak-form";

/** G = load - stiffness U - integrals(t, U) - mass g', in the free rows. U holds y and the fixed values g. */
export class RoundedLines implements RoundedSystem {
  readonly mass: SparseMatrix;
  private readonly form: WeakForm;
  private readonly wholeMass: SparseMatrix;
  private readonly stiffness: SparseMatrix;
  private readonly load: Reals;
  private readonly integrals: NonlinearForm[];
  /** The fixed values, and their first two derivatives in time. */
  private readonly fixed: FixedData[];
  private readonly nodal: Reals;
  /** Its free entries stay zero. */
  private readonly fixedRates: Reals;
  private readonly sum: Reals;
  private readonly product: Reals;
  private readonly known: {
    jacobian?: SparseMatrix;
    spatial?: { stiffness: Reals; integrals: NonlinearForm[] };
    drifts?: NonlinearForm[];
    massSolve?: MassSolve;
  } = {};

  constructor(
    private readonly free: FreePart,
    private readonly linear: boolean,
    private readonly kernels: Kernels,
  ) {
    const form = (this.form = free.form);
    const { arithmetic } = kernels;
    this.wholeMass = withValues(form.blocks.pattern, roundedData(form.mass, arithmetic));
    this.stiffness = withValues(form.blocks.pattern, roundedData(form.stiffness, arithmetic));
    this.load = roundedData(form.load, arithmetic);
    this.mass = free.of(this.wholeMass.values, 1, arithmetic);
    this.integrals = this.formsOf(form.integrals);
    this.fixed = ([0, 1, 2] as const).map((order) => form.constraints.data(arithmetic, order));
    [this.nodal, this.fixedRates, this.sum, this.product] = [0, 1, 2, 3].map(() =>
      arithmetic.zeros(form.load.length),
    );
  }

  force(out: Reals, time: number, y: Reals): Reals {
    const { kernels, sum } = this;
    const { constraints } = this.form;
    const nodal = this.nodalAt(time, y);
    kernels.multiply(sum, this.stiffness, nodal);
    for (const integral of this.integrals) integral.addResidual(sum, time, nodal);
    if (constraints.moves) this.addProduct(this.wholeMass, this.fixed[1](this.fixedRates, time));
    copyInto(this.product, this.load);
    kernels.axpy(this.product, -1, sum);
    return constraints.gather(out, this.product);
  }

  rate(out: Reals, time: number, y: Reals): Reals {
    return this.overMass(this.force(out, time, y));
  }

  overMass(x: Reals): Reals {
    const { kernels, known } = this;
    return (known.massSolve ??= this.free.massSolve(this.mass, kernels.arithmetic))(x, kernels);
  }

  jacobian(time: number, y: Reals): SparseMatrix {
    const { known, free, kernels } = this;
    if (known.jacobian) return known.jacobian;
    const jacobian = free.of(
      this.wholeJacobian(this.stiffness.values, this.integrals, time, y),
      -1,
      kernels.arithmetic,
    );
    if (this.linear) known.jacobian = jacobian;
    return jacobian;
  }

  spatialJacobian(time: number, y: Reals): SparseMatrix {
    const { form, known } = this;
    const { arithmetic } = this.kernels;
    const { stiffness, integrals } = (known.spatial ??= {
      stiffness: roundedData(form.spatialStiffness, arithmetic),
      integrals: this.formsOf(form.spatialIntegrals),
    });
    return this.free.of(this.wholeJacobian(stiffness, integrals, time, y), -1, arithmetic);
  }

  drift(out: Reals, time: number, y: Reals): Reals {
    const { form, known, sum, fixedRates } = this;
    const nodal = this.nodalAt(time, y);
    sum.fill(0);
    for (const drift of (known.drifts ??= this.formsOf(form.integrals.map(byTime))))
      drift.addResidual(sum, time, nodal);
    if (form.constraints.moves) {
      const values = this.wholeJacobian(this.stiffness.values, this.integrals, time, y);
      this.addProduct(withValues(form.blocks.pattern, values), this.fixed[1](fixedRates, time));
      this.addProduct(this.wholeMass, this.fixed[2](fixedRates, time));
    }
    return this.kernels.scale(out, -1, form.constraints.gather(out, sum));
  }

  private formsOf(integrals: FormIntegral[]): NonlinearForm[] {
    return integrals.map((integral) => new NonlinearForm(integral, this.kernels));
  }

  private nodalAt(time: number, y: Reals): Reals {
    return this.fixed[0](this.form.constraints.spread(this.nodal, y), time);
  }

  private addProduct(matrix: SparseMatrix, x: Reals): void {
    this.kernels.axpy(this.sum, 1, this.kernels.multiply(this.product, matrix, x));
  }

  private wholeJacobian(stiffness: Reals, integrals: NonlinearForm[], time: number, y: Reals): Reals {
    if (integrals.length === 0) return stiffness;
    const [values, nodal] = [stiffness.slice(), this.nodalAt(time, y)];
    for (const integral of integrals) integral.addJacobian(values, this.form.blocks, time, nodal);
    return values;
  }
}

/** The partial derivative, with the unknowns held still. */
function byTime(integral: FormIntegral): FormIntegral {
  const { algebra, own } = freshAlgebra();
  const rates = (scalars: Scalar[]): Scalar[] =>
    derivativesBy(algebra, scalars.map(own), algebra.leaf({ kind: "time" }));
  const integrands = integral.integrands.map(({ unknown, flux, source }) => ({
    unknown,
    flux: rates(flux),
    source: rates([source])[0],
  }));
  return { ...integral, integrands };
}
