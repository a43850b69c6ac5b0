import { compileRounded, type LoopPlan } from "../../model/expression/rounded";
import type { Scalar } from "../../model/expression/scalar";
import type { KernelRole } from "../../model/problem";
import type { Reals } from "../arithmetic/real";
import { transpose } from "../linalg/dense";
import type { Kernels } from "../linalg/kernels";
import { roundedData } from "../linalg/rounded-data";
import { copyInto } from "../linalg/vectors";
import type { Blocks } from "./blocks";
import type { Domain } from "./domain";
import type { FormRoles } from "./form-roles";
import { ARRAYS, type Integrand, ReferenceIntegrands, type Slot } from "./integrands";

/** Some integrands, and where they are integrated. */
export interface FormIntegral {
  domain: Domain;
  integrands: Integrand[];
  onBadDatum?: LoopPlan["onBadDatum"];
  /** If present, the unknowns from this one on are given, and have no place in the derivative. */
  firstGiven?: number;
  /** If absent, all runs in the one format, and counts as its work. */
  roles?: FormRoles;
}

/** Gives expression k at point q in entry `k * count + q`, until the next call. */
type AtPoints = (time: number, nodal: Reals) => Reals;

/** The derivatives of one slot's factor by the slots of one unknown, each with its place among all. */
interface Coupling {
  test: Slot;
  unknown: number;
  terms: { table: number; index: number }[];
}

/**
 * The integral of flux(x, t, u, grad u) . grad v + source(x, t, u, grad u) v and its derivative by u, by quadrature,
 * with every operation rounded. Vectors hold all nodes, fixed ones too, one unknown after another.
 */
export class NonlinearForm {
  private readonly integrands: ReferenceIntegrands;
  /** The basis and its derivatives. Function k at point q is entry `q * size + k` of one, `k * count + q` of the other. */
  private readonly byPoint: Reals[];
  private readonly byFunction: Reals[];
  private readonly arrays: Reals[] = [];
  private readonly local: Reals;
  private factors?: AtPoints;
  private linearized?: { at: AtPoints; couplings: Coupling[] };

  constructor(
    private readonly integral: FormIntegral,
    private readonly kernels: Kernels,
  ) {
    const { domain, integrands } = integral;
    const { arithmetic } = kernels;
    const { values, derivatives, count, size } = domain.table;
    this.integrands = new ReferenceIntegrands(integrands, domain);
    const tables = [values, ...derivatives];
    this.byPoint = tables.map((table) => this.dataThrough(table, "basis"));
    this.byFunction = tables.map((table) =>
      this.dataThrough(transpose(table, count), "basis", "storage", "accumulate"),
    );
    this.local = this.kernelsOf("basis").arithmetic.zeros(size);
    this.arrays[ARRAYS.inputs] = arithmetic.zeros(this.integrands.inputs.length * domain.at.count);
    this.arrays[ARRAYS.weights] = roundedData(this.dataThrough(domain.weights, "geometry"), arithmetic);
    this.arrays[ARRAYS.inverses] = roundedData(this.dataThrough(domain.inverses, "geometry"), arithmetic);
  }

  /** Adds the integral for each test function to `out`, in the order of the cells. */
  addResidual(out: Reals, time: number, nodal: Reals): void {
    const { kernels, byFunction } = this;
    const { arithmetic } = kernels;
    const sums = this.kernelsOf("accumulate");
    const { factors } = this.integrands;
    const { cells, space, table, at } = this.integral.domain;
    const { count, size } = table;
    const values = (this.factors ??= this.compiled(factors.map(({ value }) => value)))(time, nodal);
    factors.forEach((slot, k) => {
      const basis = byFunction[slot.table];
      for (let index = 0; index < cells.length; index++) {
        for (let i = 0; i < size; i++) {
          const row = slot.unknown * space.size + space.dofs[cells[index] * size + i];
          const integral = sums.dot(basis, values, i * count, k * at.count + index * count, count);
          out[row] = arithmetic.add(out[row], integral);
        }
      }
      kernels.count(cells.length * size, 2 * cells.length * size);
      this.tally("accumulate", cells.length * size, count);
    });
  }

  /** Adds the derivative of those integrals to the values of a matrix in the blocks' pattern. */
  addJacobian(out: Reals, blocks: Blocks, time: number, nodal: Reals): void {
    const { kernels, byFunction } = this;
    const { arithmetic } = kernels;
    const { domain } = this.integral;
    const { cells, space } = domain;
    const { count, size } = domain.table;
    const { at, couplings } = (this.linearized ??= this.linearize());
    if (couplings.length === 0) return;
    const [values, places] = [at(time, nodal), domain.placesIn(blocks.block)];
    const sums = this.kernelsOf("accumulate");
    const inner = sums.arithmetic;
    const trial = inner.zeros(count);
    for (const { test, unknown, terms } of couplings) {
      for (let index = 0; index < cells.length; index++) {
        for (let j = 0; j < size; j++) {
          trial.fill(0);
          for (const term of terms) {
            const [basis, first] = [byFunction[term.table], term.index * domain.at.count + index * count];
            for (let q = 0; q < count; q++)
              trial[q] = inner.add(trial[q], inner.mul(values[first + q], basis[j * count + q]));
          }
          for (let i = 0; i < size; i++) {
            const row = space.dofs[cells[index] * size + i];
            const place = blocks.place(test.unknown, unknown, row, places[(index * size + i) * size + j]);
            out[place] = arithmetic.add(
              out[place],
              sums.dot(byFunction[test.table], trial, i * count, 0, count),
            );
          }
        }
      }
      sums.count(cells.length * size * 2 * terms.length * count, 0);
      kernels.count(cells.length * size * size, 2 * places.length);
      this.tally("accumulate", cells.length * size * count, terms.length);
      this.tally("accumulate", cells.length * size * size, count);
    }
  }

  private kernelsOf(role: KernelRole): Kernels {
    return this.integral.roles?.kernels[role] ?? this.kernels;
  }

  /** Counts values that a role wrote, each a sum of so many products. */
  private tally(role: KernelRole, values: number, products = 0): void {
    const { roles } = this.integral;
    if (!roles) return;
    roles.written[role] += values;
    roles.multiplyAdds += values * products;
  }

  /** Made in the first role, and cast to each of the others. */
  private dataThrough(data: Reals, ...roles: KernelRole[]): Reals {
    this.tally(roles[0], data.length);
    return roles.reduce((soFar, role) => roundedData(soFar, this.kernelsOf(role).arithmetic), data);
  }

  private linearize(): { at: AtPoints; couplings: Coupling[] } {
    const derivatives = this.integrands
      .derivatives()
      .filter(({ trial }) => trial.unknown < (this.integral.firstGiven ?? Infinity));
    const couplings: Coupling[] = [];
    derivatives.forEach(({ test, trial: { unknown, table } }, index) => {
      const known = couplings.find((coupling) => coupling.test === test && coupling.unknown === unknown);
      if (known) known.terms.push({ table, index });
      else couplings.push({ test, unknown, terms: [{ table, index }] });
    });
    return { at: this.compiled(derivatives.map(({ value }) => value)), couplings };
  }

  private compiled(scalars: Scalar[]): AtPoints {
    const { kernels, integrands } = this;
    const { domain, onBadDatum, roles } = this.integral;
    const { at } = domain;
    const outputs = scalars.map((value, k) => ({
      value,
      place: { array: ARRAYS.outputs, offset: k * at.count },
    }));
    const loop = compileRounded(kernels.arithmetic, { at, placeOf: integrands.placeOf, outputs, onBadDatum });
    const arrays = this.arrays.slice();
    arrays[ARRAYS.outputs] = kernels.arithmetic.zeros(scalars.length * at.count);
    return (time, nodal) => {
      this.interpolate(nodal);
      loop.run(time, arrays);
      kernels.count(loop.operations, loop.values);
      const values = arrays[ARRAYS.outputs];
      if (!roles) return values;
      this.tally("storage", values.length);
      return roles.kernels.accumulate.rounded(roles.kernels.storage.rounded(values));
    };
  }

  private interpolate(given: Reals): void {
    const { local, byPoint } = this;
    const { roles } = this.integral;
    const kernels = this.kernelsOf("basis");
    const nodal = roles ? kernels.rounded(given) : given;
    const { cells, space, table, at } = this.integral.domain;
    const { count, size } = table;
    const inputs = this.arrays[ARRAYS.inputs];
    this.integrands.inputs.forEach((slot, k) => {
      for (let index = 0; index < cells.length; index++) {
        for (let i = 0; i < size; i++)
          local[i] = nodal[slot.unknown * space.size + space.dofs[cells[index] * size + i]];
        for (let q = 0; q < count; q++)
          inputs[k * at.count + index * count + q] = kernels.dot(
            byPoint[slot.table],
            local,
            q * size,
            0,
            size,
          );
      }
    });
    if (roles) copyInto(inputs, this.kernels.rounded(inputs));
    this.tally("basis", inputs.length, size);
  }
}
