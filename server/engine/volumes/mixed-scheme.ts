import { constant } from "../../model/expression/scalar";
import type { PrecisionChoices } from "../../model/problem";
import { FP64 } from "../arithmetic/format";
import { Arithmetic } from "../arithmetic/arithmetic";
import type { Reals } from "../arithmetic/real";
import { assemble, assembleReference, type Assembly, type ReferenceSystem } from "../assembly/assemble";
import { coefficientsOf } from "../assembly/coefficients";
import { type Discretization, FIXED, freeValues, withFixedValues } from "../assembly/discretization";
import { withZeroPins } from "../assembly/floating";
import { type KernelError, measureKernelErrors } from "../assembly/kernel-errors";
import { rangeDiagnostics } from "../assembly/range-diagnostics";
import { kernelPrecision, Roles } from "../kernels/roles";
import { CellFrame } from "../mesh/geometry";
import type { Origin } from "../solvers/layer";
import { referenceSolver } from "../solvers/reference";
import type { VolumeData } from "./data";
import { roundedData } from "./rounded-cells";
import type { CellField, Scheme } from "./scheme";

/**
 * Lowest-order Raviart-Thomas elements in hybrid form. The unknowns are the potential's means on the facets, and
 * the matrix is that of Crouzeix and Raviart (Arnold and Brezzi 1985; Marini 1985). Any vector gives fluxes that
 * balance each cell; the system says that neighbours agree on them.
 */
export class MixedScheme implements Scheme {
  readonly anchor = "mean";
  readonly origin: Origin;
  readonly reference: ReferenceSystem;
  /** With the given values' means, and no source or flux: this class adds their means to the load. */
  private readonly unloaded: Discretization;

  constructor(private readonly data: VolumeData) {
    const { discretization } = data.origin;
    const zero = constant(0);
    const conditions = discretization.equation.conditions.map((condition) =>
      condition.kind === "flux" ? { ...condition, flux: zero } : condition,
    );
    const equation = { ...discretization.equation, source: zero, conditions };
    this.unloaded = {
      ...discretization,
      equation,
      coefficients: coefficientsOf(equation, data.cells.mesh.dimension),
      fixedValues: data.given.map((value, facet) => value * data.fixed[facet]),
    };
    this.origin = { ...data.origin, discretization: this.unloaded };
    const { matrix, load } = assembleReference(this.unloaded, data.monitor);
    this.reference = { matrix, load: this.loaded(load.slice(), data.sources, data.given) };
  }

  assemble(precision: PrecisionChoices): Assembly {
    const { data, unloaded, reference } = this;
    const assembly = assemble(unloaded, precision, data.monitor);
    const { operator, load } = assembly.system;
    if (operator.kind === "matrix" && operator.matrix === reference.matrix)
      return { ...assembly, system: { operator, load: reference.load } };
    const roles = new Roles(kernelPrecision(precision));
    const { sources, given } = roundedData(data, roles);
    const whole = this.loaded(load.slice(), sources, given, roles.arithmetic.accumulate);
    return {
      system: { operator, load: whole },
      cost: assembly.cost,
      diagnostics: () => {
        const found = assembly.diagnostics();
        const ofLoad = rangeDiagnostics(roles, precision, data.cells.mesh).filter((own) =>
          found.every(({ code, severity }) => code !== own.code || severity !== own.severity),
        );
        return [...found, ...ofLoad.filter(({ severity }) => severity === "warning")];
      },
    };
  }

  kernelErrors(precision: PrecisionChoices): KernelError[] {
    return measureKernelErrors(this.unloaded, precision, this.data.monitor);
  }

  fieldOf(unknowns: Float64Array): CellField {
    return this.recovered(withFixedValues(this.unloaded, unknowns), this.data.sources);
  }

  unknownsOf(facetValues: Float64Array): Float64Array {
    return freeValues(this.unloaded, withZeroPins(this.unloaded, facetValues));
  }

  /** The outflows of the least field that has these sources and no flux through the sides without a value. */
  leastField(sources: Float64Array): Float64Array {
    const { data, reference, origin, unloaded } = this;
    const load = this.loaded(
      new Float64Array(unloaded.freeCount),
      sources,
      new Float64Array(data.given.length),
    );
    const solution = load.length > 0 ? referenceSolver(reference.matrix, data.monitor, origin)(load) : load;
    return this.recovered(withFixedValues(unloaded, solution, "zero"), sources).outflows;
  }

  /** Each facet gets an equal share of its cells' sources, less its given outflow. */
  private loaded<Load extends Reals>(
    load: Load,
    sources: Reals,
    given: Reals,
    arithmetic = new Arithmetic(FP64),
  ): Load {
    const { freeIndex, facets } = this.unloaded;
    const { count, corners } = this.data.cells;
    const sums: Reals = load;
    for (let cell = 0, place = 0; cell < count; cell++) {
      const share = arithmetic.div(sources[cell], corners);
      for (let k = 0; k < corners; k++) {
        const row = freeIndex[facets.ofCell[place++]];
        if (row !== FIXED) sums[row] = arithmetic.add(sums[row], share);
      }
    }
    freeIndex.forEach((row, facet) => {
      if (row !== FIXED && given[facet] !== 0) sums[row] = arithmetic.sub(sums[row], given[facet]);
    });
    return load;
  }

  /** u = -S grad l + f (x - c) / dimension on each cell, where the linear l has the facets' means. */
  private recovered(means: Float64Array, sources: Float64Array): CellField {
    const { mesh, count, corners, facets, diffusion, spreads, geometry } = this.data.cells;
    const { dimension } = mesh;
    const outflows = new Float64Array(count * corners);
    const values = new Float64Array(count);
    const frame = new CellFrame(mesh);
    const { inverse } = frame;
    const slope = new Float64Array(dimension);
    const isScalar = diffusion.length === count;
    for (let cell = 0; cell < count; cell++) {
      frame.moveTo(cell).differentiate(frame.reference);
      const first = cell * corners;
      const level = means[facets.ofCell[first]];
      slope.fill(0);
      values[cell] = level + (sources[cell] * spreads[cell]) / (dimension ** 2 * geometry.volumes[cell]);
      for (let k = 1; k < corners; k++) {
        const rise = means[facets.ofCell[first + k]] - level;
        values[cell] += rise / corners;
        for (let a = 0; a < dimension; a++) slope[a] -= dimension * rise * inverse[(k - 1) * dimension + a];
      }
      outflows.fill(sources[cell] / corners, first, first + corners);
      for (let a = 0; a < dimension; a++) {
        let flux = isScalar ? diffusion[cell] * slope[a] : 0;
        for (let b = 0; b < dimension && !isScalar; b++)
          flux += diffusion[(cell * dimension + a) * dimension + b] * slope[b];
        for (let k = 1; k < corners; k++) {
          const outflow = dimension * geometry.volumes[cell] * flux * inverse[(k - 1) * dimension + a];
          outflows[first + k] += outflow;
          outflows[first] -= outflow;
        }
      }
    }
    return { outflows, values };
  }
}
