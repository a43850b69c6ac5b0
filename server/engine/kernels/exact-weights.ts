import { CellMap } from "../elements/cell-map";
import type { Mesh } from "../mesh/mesh";
import { type Form, weightRow } from "./form";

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
    const { diffusion, convection, factor, rule, weightRows } = this.form;
    const { weights } = this;
    const map = this.map.moveTo(cell);
    if (diffusion) this.fillDiffusion(diffusion.at(map), diffusion.components);
    if (convection) this.fillConvection(convection.at(map));
    if (factor) {
      const { coefficient, component } = factor;
      const values = coefficient.at(map);
      for (let q = 0, entry = (weightRows - 1) * rule.count; q < rule.count; q++, entry++)
        weights[entry] = rule.weights[q] * map.measures[q] * values[q * coefficient.components + component];
    }
    return weights;
  }

  private fillConvection(b: Float64Array): void {
    const { inverses, stride, measures, count } = this.map;
    const d = this.map.mesh.dimension;
    for (let t = 0, entry = weightRow(d, 0) * count; t < d; t++) {
      for (let q = 0; q < count; q++, entry++) {
        let along = 0;
        for (let i = 0; i < d; i++) along += inverses[q * stride + t * d + i] * b[q * d + i];
        this.weights[entry] = this.form.rule.weights[q] * measures[q] * along;
      }
    }
  }

  private fillDiffusion(k: Float64Array, components: number): void {
    const { inverses, stride, measures, count } = this.map;
    const d = this.map.mesh.dimension;
    for (let q = 0; q < count; q++) {
      const volume = this.form.rule.weights[q] * measures[q];
      for (let s = 0, entry = q; s < d; s++) {
        for (let t = 0; t <= s; t++, entry += count) {
          const left = q * stride + s * d;
          const right = q * stride + t * d;
          let total = 0;
          for (let i = 0; i < d; i++) {
            let flux = 0;
            if (components === 1) flux = k[q] * inverses[right + i];
            else for (let j = 0; j < d; j++) flux += k[q * components + i * d + j] * inverses[right + j];
            total += volume * inverses[left + i] * flux;
          }
          this.weights[entry] = total;
        }
      }
    }
  }
}
