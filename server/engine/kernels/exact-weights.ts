import { CellMap } from "../elements/cell-map";
import type { Mesh } from "../mesh/mesh";
import { type Form, weightRow } from "./form";

export type Geometry = Pick<CellMap, "mesh" | "count" | "stride" | "inverses" | "measures">;

/** The values of a form's coefficients at some points. */
export type PointData = Record<"diffusion" | "convection" | "factor", Float64Array | undefined>;

/** A form's weights in fp64: w |det J| times J^-1 K J^-T, J^-1 b and z (Croci and Wells 2024, (26) and (29)). */
export class ExactWeights {
  private readonly map: CellMap;
  private readonly weights: Float64Array;

  constructor(
    private readonly form: Form,
    mesh: Mesh,
  ) {
    this.map = new CellMap(mesh, form.rule, form.facet);
    this.weights = new Float64Array(form.weightRows * form.rule.count);
  }

  /** The next call overwrites them. */
  at(cell: number): Float64Array {
    const { form } = this;
    const map = this.map.moveTo(cell);
    return fillWeights(this.weights, form, form.rule.weights, map, dataAt(form, map));
  }
}

export const dataAt = ({ diffusion, convection, factor }: Form, map: CellMap): PointData => ({
  diffusion: diffusion?.at(map),
  convection: convection?.at(map),
  factor: factor?.coefficient.at(map),
});

export function fillWeights(
  out: Float64Array,
  form: Form,
  w: Float64Array,
  geometry: Geometry,
  data: PointData,
): Float64Array {
  const { count, measures } = geometry;
  if (data.diffusion?.length === count) fillScalarDiffusion(out, w, geometry, data.diffusion);
  else if (data.diffusion) fillDiffusion(out, w, geometry, data.diffusion);
  if (data.convection) fillConvection(out, w, geometry, data.convection);
  if (form.factor && data.factor) {
    const { coefficient, component } = form.factor;
    for (let q = 0, entry = (form.weightRows - 1) * count; q < count; q++, entry++)
      out[entry] = w[q] * measures[q] * data.factor[q * coefficient.components + component];
  }
  return out;
}

function fillConvection(out: Float64Array, w: Float64Array, geometry: Geometry, b: Float64Array): void {
  const { inverses, stride, measures, count } = geometry;
  const d = geometry.mesh.dimension;
  for (let t = 0, entry = weightRow(d, 0) * count; t < d; t++) {
    for (let q = 0; q < count; q++, entry++) {
      let along = 0;
      for (let i = 0; i < d; i++) along += inverses[q * stride + t * d + i] * b[q * d + i];
      out[entry] = w[q] * measures[q] * along;
    }
  }
}

/** On a simplex all points share |det J| J^-1 J^-T. */
function fillScalarDiffusion(out: Float64Array, w: Float64Array, geometry: Geometry, k: Float64Array): void {
  const { inverses, stride, measures, count } = geometry;
  const d = geometry.mesh.dimension;
  for (let left = 0, entry = 0; left < d * d; left += d) {
    for (let right = 0; right <= left; right += d) {
      for (let q = 0, metric = 0; q < count; q++) {
        if (q === 0 || stride > 0) {
          metric = 0;
          for (let i = q * stride, end = i + d; i < end; i++)
            metric += measures[q] * inverses[left + i] * inverses[right + i];
        }
        out[entry++] = w[q] * k[q] * metric;
      }
    }
  }
}

function fillDiffusion(out: Float64Array, w: Float64Array, geometry: Geometry, k: Float64Array): void {
  const { inverses, stride, measures, count } = geometry;
  const d = geometry.mesh.dimension;
  for (let q = 0; q < count; q++) {
    const volume = w[q] * measures[q];
    for (let s = 0, entry = q; s < d; s++) {
      for (let t = 0; t <= s; t++, entry += count) {
        const left = q * stride + s * d;
        const right = q * stride + t * d;
        let total = 0;
        for (let i = 0; i < d; i++) {
          let flux = 0;
          for (let j = 0; j < d; j++) flux += k[(q * d + i) * d + j] * inverses[right + j];
          total += volume * inverses[left + i] * flux;
        }
        out[entry] = total;
      }
    }
  }
}
