import type { Scalar } from "../../../model/expression/scalar";
import { freshAlgebra } from "../../../model/fresh-algebra";
import { regularized } from "../../../model/soil/regularized";
import type { Reals } from "../../arithmetic/real";
import type { Kernels } from "../../linalg/kernels";
import { withValues } from "../../linalg/sparse";
import type { SparseMatrix } from "../../linalg/system";
import { copyInto } from "../../linalg/vectors";
import type { Domain } from "../../nonlinear/domain";
import { NonlinearForm } from "../../nonlinear/form";
import type { FormRoles } from "../../nonlinear/form-roles";
import { refusal } from "../lines/nodes";
import { FROZEN, type Medium, NEW, OLD, Reading } from "./medium";

/** The widths of one time step, which the next will most likely use again. */
const MOST_KEPT = 8;

/** One backward Euler step, from the pressure `old` to `time`. */
export interface TimeStep {
  time: number;
  dt: number;
  old: Reals;
}

/** What was made for the last few widths and step lengths. */
export class ByWidth<Made> {
  private readonly kept = new Map<string, Made>();

  constructor(private readonly make: (width: number, dt: number) => Made) {}

  at(width: number, dt: number): Made {
    const key = `${width} ${dt}`;
    const made = this.kept.get(key) ?? this.make(width, dt);
    this.kept.delete(key);
    this.kept.set(key, made);
    if (this.kept.size > MOST_KEPT) this.kept.delete([...this.kept.keys()][0]);
    return made;
  }
}

/**
 * (S(p) - S(old) - dt f, v) + dt (F(p), grad v) - dt (inflow, v) at all nodes, times the medium's scale, with every
 * operation rounded. If the permeability is `frozen`, the derivative is the matrix of the modified Picard method.
 */
export class StepEquations {
  private readonly forms: ByWidth<NonlinearForm[]>;
  private readonly nodal: Reals;

  constructor(
    private readonly medium: Medium,
    private readonly kernels: Kernels,
    private readonly frozen: boolean,
    private readonly roles?: FormRoles,
  ) {
    this.nodal = kernels.arithmetic.zeros(3 * medium.space.size);
    this.forms = new ByWidth((width, dt) => this.formsFor(width, dt));
  }

  residual(out: Reals, step: TimeStep, width: number, pressure: Reals): Reals {
    const nodal = this.nodalAt(step, pressure);
    out.fill(0);
    for (const form of this.forms.at(width, step.dt)) form.addResidual(out, step.time, nodal);
    return out;
  }

  matrix(step: TimeStep, width: number, pressure: Reals): SparseMatrix {
    const { blocks } = this.medium;
    const nodal = this.nodalAt(step, pressure);
    const values = this.kernels.arithmetic.zeros(blocks.pattern.columnIndex.length);
    for (const form of this.forms.at(width, step.dt)) form.addJacobian(values, blocks, step.time, nodal);
    return withValues(blocks.pattern, values);
  }

  private nodalAt({ old }: TimeStep, pressure: Reals): Reals {
    const { nodal } = this;
    const { length } = pressure;
    copyInto(nodal, pressure);
    for (let node = 0; node < length; node++) {
      nodal[OLD * length + node] = old[node];
      nodal[FROZEN * length + node] = pressure[node];
    }
    return nodal;
  }

  private formsFor(width: number, dt: number): NonlinearForm[] {
    const { medium, kernels, roles } = this;
    const { component, space } = medium;
    const { algebra } = freshAlgebra();
    const read = new Reading(algebra, medium);
    const terms = regularized(algebra, component, width);
    const timesStep = (term: Scalar): Scalar => algebra.multiply(algebra.constant(dt), term);
    const formOn = (domain: Domain, flux: Scalar[], source: Scalar, condition?: number): NonlinearForm => {
      const { range } = condition === undefined ? component : component.conditions[condition];
      const name = condition === undefined ? "A term of this equation" : "A flux through the boundary";
      const onBadDatum = refusal(domain.at, { name, range, dimension: space.mesh.dimension });
      const integrands = [{ unknown: NEW, flux, source }];
      return new NonlinearForm({ domain, integrands, onBadDatum, firstGiven: OLD, roles }, kernels);
    };
    // The old storage is smoothed by the same width, or smoothing alone would make water.
    const gain = algebra.subtract(terms.storage, read.of(OLD, terms.storage, dt));
    const flux = read.flux(terms, this.frozen ? FROZEN : NEW, NEW).map(timesStep);
    return [
      formOn(medium.cells, flux, algebra.subtract(gain, timesStep(terms.source))),
      ...medium.sides.map(({ condition, domain }) =>
        formOn(domain, [], algebra.negate(timesStep(terms.inflows[condition])), condition),
      ),
    ];
  }
}
