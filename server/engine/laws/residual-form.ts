import { constant, type Scalar } from "../../model/expression/scalar";
import { freshAlgebra } from "../../model/fresh-algebra";
import type { Law } from "../../model/law/law";
import { atSize } from "../../model/law/smoothed";
import type { Reals } from "../arithmetic/real";
import { type Discretization, FIXED } from "../assembly/discretization";
import { countingUp } from "../linalg/index-lists";
import type { Kernels } from "../linalg/kernels";
import { cellCount } from "../mesh/mesh";
import { Domain } from "../nonlinear/domain";
import { NonlinearForm } from "../nonlinear/form";
import { operatorDegree } from "../kernels/plan";
import { gradientAndSize } from "./linearization";

/** Where |grad u| is zero or underflows, a law that is regular there is taken at this size. */
const SMALL_SIZE = 2 ** -24;

/** The cells' quadrature points, by the rule of the linearized matrix. */
export function domainOf({ space }: Discretization, { coefficient }: Law): Domain {
  const degree = operatorDegree({ diffusion: [coefficient], reaction: constant(0) }, space.element);
  return new Domain(space, countingUp(new Int32Array(cellCount(space.mesh))), degree);
}

/** (a(|grad u|) grad u, grad v) - load, for the free basis functions v, with every operation rounded. */
export class ResidualForm {
  private readonly form: NonlinearForm;
  private readonly nodal: Reals;
  private readonly whole: Reals;

  /** The load must be in the kernels' format. */
  constructor(
    private readonly discretization: Discretization,
    domain: Domain,
    law: Pick<Law, "coefficient"> & { degenerate: boolean },
    private readonly load: Reals,
    private readonly kernels: Kernels,
  ) {
    const { algebra } = freshAlgebra();
    const { gradient, size } = gradientAndSize(algebra, discretization);
    const at = (argument: Scalar): Scalar => atSize(algebra, law.coefficient, argument);
    const atRest = law.degenerate ? algebra.zero : at(algebra.constant(SMALL_SIZE));
    const coefficient = algebra.apply("if", algebra.apply("equal", size, algebra.zero), atRest, at(size));
    const flux = gradient.map((component) => algebra.multiply(coefficient, component));
    this.form = new NonlinearForm(
      { domain, integrands: [{ unknown: 0, flux, source: algebra.zero }] },
      kernels,
    );
    this.nodal = kernels.rounded(discretization.fixedValues);
    this.whole = kernels.arithmetic.zeros(this.nodal.length);
  }

  /** Both vectors hold the free unknowns. */
  at(out: Reals, x: Reals): Reals {
    const { nodal, whole } = this;
    const { freeIndex } = this.discretization;
    for (let dof = 0; dof < nodal.length; dof++) if (freeIndex[dof] !== FIXED) nodal[dof] = x[freeIndex[dof]];
    this.form.addResidual(whole.fill(0), 0, nodal);
    for (let dof = 0; dof < nodal.length; dof++)
      if (freeIndex[dof] !== FIXED) out[freeIndex[dof]] = whole[dof];
    this.kernels.axpy(out, -1, this.load);
    return out;
  }
}
