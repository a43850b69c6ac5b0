import { polynomialDegree } from "../assembly/coefficients";
import { CellMap } from "../elements/cell-map";
import { cellRule } from "../elements/quadrature";
import { discreteNorms } from "../estimators/energy";
import { invertSmall } from "../linalg/dense";
import type { VolumeData } from "./data";
import { potentialOf } from "./potential";

/** For a coefficient that varies within cells. */
const VARYING_DEGREE = 8;

/** Cell by cell, the norms that the bound is made of. They weigh with the true coefficient K, and S is its cell mean. */
export class VolumeNorms {
  /** Whether K differs from S at any quadrature point. */
  readonly varies: boolean;

  constructor(private readonly data: VolumeData) {
    this.varies = polynomialDegree(data.broken.equation.diffusion) > 0 && this.findsVariation();
  }

  /** Of K^1/2 grad v, for values in the broken space. */
  energy(values: Float64Array): Float64Array {
    const { broken, cells, monitor } = this.data;
    if (this.varies) return discreteNorms(broken, broken.space, values, monitor);
    const { mesh, count, diffusion } = cells;
    const components = diffusion.length / count;
    const rule = cellRule(mesh.shape, 2);
    const map = new CellMap(mesh, rule);
    const { solution } = map;
    const flux = new Float64Array(mesh.dimension);
    const norms = new Float64Array(count);
    for (let cell = 0; cell < count; cell++) {
      map.moveTo(cell).evaluate(broken.space, values);
      let square = 0;
      for (let q = 0; q < rule.count; q++) {
        apply(diffusion, cell * components, components, solution, 4 * q + 1, flux);
        for (let a = 0; a < flux.length; a++) square += rule.weights[q] * flux[a] * solution[4 * q + 1 + a];
      }
      norms[cell] = Math.sqrt(Math.max(square, 0) * map.measures[0]);
    }
    return norms;
  }

  /** Of K^-1/2 times a field. */
  field(outflows: Float64Array): Float64Array {
    const { cells } = this.data;
    if (!this.varies) return cells.norms(outflows);
    return this.dual(potentialOf(cells, outflows, new Float64Array(cells.count), "mean"), 0);
  }

  /** Of K^-1/2 (S - K) grad v: what the scheme's flux misses of the potential's. */
  variation(potential: Float64Array): Float64Array {
    return this.varies ? this.dual(potential, 1) : new Float64Array(this.data.cells.count);
  }

  /** Of K^-1/2 (S - share K) grad v. */
  private dual(values: Float64Array, share: number): Float64Array {
    const { broken, cells, monitor } = this.data;
    const { mesh, count, diffusion } = cells;
    const { dimension } = mesh;
    const components = diffusion.length / count;
    const rule = cellRule(mesh.shape, VARYING_DEGREE);
    const map = new CellMap(mesh, rule);
    const [missed, own, weighted] = [0, 1, 2].map(() => new Float64Array(dimension));
    const inverses = new Float64Array(rule.count * components);
    const norms = new Float64Array(count);
    for (let cell = 0; cell < count; cell++) {
      if (cell % 1024 === 0) monitor.tick();
      const truth = broken.coefficients.diffusion.at(map.moveTo(cell).evaluate(broken.space, values));
      let square = 0;
      for (let q = 0, at = 0; q < rule.count; q++, at += components) {
        apply(diffusion, cell * components, components, map.solution, 4 * q + 1, missed);
        apply(truth, at, components, map.solution, 4 * q + 1, own);
        for (let a = 0; a < dimension; a++) missed[a] -= share * own[a];
        invertSmall(truth, components === 1 ? 1 : dimension, inverses, at);
        apply(inverses, at, components, missed, 0, weighted);
        for (let a = 0; a < dimension; a++) square += rule.weights[q] * missed[a] * weighted[a];
      }
      norms[cell] = Math.sqrt(Math.max(square, 0) * map.measures[0]);
    }
    return norms;
  }

  private findsVariation(): boolean {
    const { broken, cells, survey } = this.data;
    const { mesh, count, diffusion } = cells;
    const components = diffusion.length / count;
    const map = new CellMap(mesh, cellRule(mesh.shape, VARYING_DEGREE));
    for (let cell = 0; cell < count; cell++) {
      if (!survey.doubt && survey.diffusion.least[cell] === survey.diffusion.largest[cell]) continue;
      const truth = broken.coefficients.diffusion.at(map.moveTo(cell));
      for (let at = 0; at < truth.length; at++)
        if (truth[at] !== diffusion[cell * components + (at % components)]) return true;
    }
    return false;
  }
}

/** out = a number or a matrix at `at`, times the vector at `from`. */
function apply(
  tensors: Float64Array,
  at: number,
  components: number,
  vectors: Float64Array,
  from: number,
  out: Float64Array,
): void {
  for (let a = 0; a < out.length; a++) {
    out[a] = components === 1 ? tensors[at] * vectors[from + a] : 0;
    for (let b = 0; b < out.length && components > 1; b++)
      out[a] += tensors[at + a * out.length + b] * vectors[from + b];
  }
}
