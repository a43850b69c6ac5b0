import type { Arithmetic } from "../arithmetic/arithmetic";
import { negate, type Real, type Reals } from "../arithmetic/real";
import { CellMap } from "../elements/cell-map";
import { lagrangeElement } from "../elements/lagrange";
import { isSimplex, type Mesh, verticesPerCell } from "../mesh/mesh";
import { referenceCell } from "../mesh/reference-cell";
import { type Form, weightRow } from "./form";
import type { Steps } from "./steps";
import { absolute, magnitudeOf, type UnderflowGauge } from "./underflow";

/**
 * A form's weights with every operation in the geometry role, from the vertices on: J = X Dpsi,
 * G = adj(J) K adj(J)^T / |det J|, C = w z G (Croci and Wells 2024, (44), (42) and (29)).
 * Convection has the weights w sign(det J) adj(J) b.
 */
export class RoundedWeights {
  private readonly arithmetic: Arithmetic;
  private readonly dimension: number;
  /** Where the data are evaluated, in fp64. */
  private readonly map: CellMap;
  private readonly ruleWeights: Reals;
  private readonly vertexSlopes: Reals[];
  private readonly vertices: Reals;
  private readonly jacobian: Reals;
  private readonly adjugate: Reals;
  private readonly tensor: Reals;
  private readonly adjugateTimesTensor: Reals;
  private readonly metric: Reals;
  private readonly weights: Reals;
  private mirrored = false;
  // Apart, because they weigh different powers of the cell's size.
  private readonly mapGauge: UnderflowGauge;
  private readonly metricGauge: UnderflowGauge;
  private readonly weightGauge: UnderflowGauge;

  constructor(
    private readonly form: Form,
    private readonly mesh: Mesh,
    private readonly steps: Steps,
  ) {
    const { dimension, shape } = mesh;
    const arithmetic = (this.arithmetic = steps.roles.arithmetic.geometry);
    this.dimension = dimension;
    this.map = new CellMap(mesh, form.rule, form.facet);
    this.mapGauge = steps.gauge("geometry");
    this.metricGauge = steps.gauge("geometry");
    this.weightGauge = steps.gauge("geometry");
    this.ruleWeights = steps.table("geometry", form.rule.weights);
    const { derivatives } = lagrangeElement(shape, 1, "lobatto").tabulate(form.rule);
    this.vertexSlopes = derivatives.map((slopes) => steps.table("geometry", slopes));
    this.vertices = arithmetic.zeros(verticesPerCell(shape) * dimension);
    this.jacobian = arithmetic.zeros(dimension * dimension);
    this.adjugate = this.jacobian.slice();
    this.tensor = this.jacobian.slice();
    this.adjugateTimesTensor = this.jacobian.slice();
    this.metric = arithmetic.zeros(weightRow(dimension, 0));
    this.weights = arithmetic.zeros(form.weightRows * form.rule.count);
  }

  /** The next call overwrites them. */
  at(cell: number): Reals {
    const { arithmetic, weights, metric, ruleWeights } = this;
    const { diffusion, convection, factor, rule, weightRows } = this.form;
    const map = this.map.moveTo(cell);
    const k = diffusion?.at(map);
    const b = convection?.at(map);
    const z = factor?.coefficient.at(map);
    const isTensor = diffusion !== undefined && diffusion.components > 1;
    this.castVertices(cell);
    let measure: Real = 0;
    for (let q = 0; q < rule.count; q++) {
      if (q === 0 || !isSimplex(this.mesh.shape)) {
        measure = this.measureAt(q, cell);
        if (k && !isTensor) this.fillMetric(this.adjugate, measure);
      }
      if (k && isTensor) this.fillMetric(this.adjugateTimes(k, q), measure);
      this.weightGauge.start();
      let size = 0;
      if (k) {
        const scale = isTensor ? ruleWeights[q] : arithmetic.mul(ruleWeights[q], arithmetic.round(k[q]));
        for (let row = 0; row < metric.length; row++)
          size += absolute((weights[row * rule.count + q] = arithmetic.mul(scale, metric[row])));
      }
      if (b) size += this.fillConvection(b, q);
      if (factor && z) {
        const value = arithmetic.round(z[q * factor.coefficient.components + factor.component]);
        const weight = arithmetic.mul(arithmetic.mul(ruleWeights[q], value), measure);
        size += absolute((weights[(weightRows - 1) * rule.count + q] = weight));
      }
      this.weightGauge.stop(size);
    }
    return weights;
  }

  /** Returns the sum of the weights' sizes. */
  private fillConvection(b: Float64Array, q: number): number {
    const { dimension: d, arithmetic, tensor: velocity, metric } = this;
    for (let i = 0; i < d; i++) velocity[i] = arithmetic.round(this.mirrored ? -b[q * d + i] : b[q * d + i]);
    let size = 0;
    for (let t = 0; t < d; t++) {
      const weight = arithmetic.mul(this.ruleWeights[q], this.dot(this.adjugate, t * d, velocity, 0, 1, d));
      size += absolute((this.weights[(metric.length + t) * this.form.rule.count + q] = weight));
    }
    return size;
  }

  private castVertices(cell: number): void {
    const { dimension, vertices } = this;
    const { cells, coordinates } = this.mesh;
    const corners = vertices.length / dimension;
    for (let axis = 0; axis < dimension; axis++)
      for (let k = 0; k < corners; k++)
        vertices[axis * corners + k] = this.arithmetic.round(
          coordinates[cells[cell * corners + k] * dimension + axis],
        );
  }

  /** Fills the Jacobian and its adjugate. Returns |det J|, or on a facet |adj(J)^T n| (Nanson's formula). */
  private measureAt(q: number, cell: number): Real {
    const { dimension: d, arithmetic, jacobian, adjugate, vertices } = this;
    const corners = vertices.length / d;
    this.mapGauge.start();
    for (let i = 0; i < d; i++)
      for (let j = 0; j < d; j++)
        jacobian[i * d + j] = this.dot(vertices, i * corners, this.vertexSlopes[j], q * corners, 1, corners);
    this.fillAdjugate();
    const { facet } = this.form;
    let measure: Real;
    if (facet !== undefined) measure = this.squaredArea(referenceCell(this.mesh.shape).normals[facet]);
    else if (d === 2) measure = this.minor(0, 3, 1, 2);
    else measure = this.dot(jacobian, 0, adjugate, 0, d, d);
    this.mapGauge.stop(absolute(measure));
    if (measure === 0) this.steps.roles.collapsedCells.add(cell);
    if (facet !== undefined) return arithmetic.sqrt(measure);
    this.mirrored = typeof measure === "number" ? measure < 0 : measure.mantissa < 0n;
    return this.mirrored ? negate(measure) : measure;
  }

  private fillAdjugate(): void {
    const { dimension, jacobian, adjugate } = this;
    if (dimension === 1) adjugate[0] = 1;
    else if (dimension === 2) {
      adjugate[0] = jacobian[3];
      adjugate[1] = negate(jacobian[1]);
      adjugate[2] = negate(jacobian[2]);
      adjugate[3] = jacobian[0];
    } else {
      for (let i = 0; i < 3; i++) {
        const upper = 3 * ((i + 1) % 3);
        const lower = 3 * ((i + 2) % 3);
        for (let j = 0; j < 3; j++) {
          const left = (j + 1) % 3;
          const right = (j + 2) % 3;
          adjugate[3 * j + i] = this.minor(upper + left, lower + right, upper + right, lower + left);
        }
      }
    }
  }

  /** J_a J_d - J_b J_c by Kahan's algorithm. The plain difference errs by the square of a needle's condition number. */
  private minor(a: number, d: number, b: number, c: number): Real {
    const { arithmetic, jacobian } = this;
    const product = arithmetic.mul(jacobian[b], jacobian[c]);
    const lost = arithmetic.fma(negate(jacobian[b]), jacobian[c], product);
    return arithmetic.add(arithmetic.fma(jacobian[a], jacobian[d], negate(product)), lost);
  }

  private squaredArea(normal: number[]): Real {
    const { dimension } = this;
    let total: Real = 0;
    for (let j = 0; j < dimension; j++) {
      const component = this.dot(normal, 0, this.adjugate, j, dimension, dimension);
      total = this.arithmetic.fma(component, component, total);
    }
    return total;
  }

  private adjugateTimes(k: Float64Array, q: number): Reals {
    const { dimension: d, tensor, adjugateTimesTensor } = this;
    this.metricGauge.start();
    for (let i = 0; i < d * d; i++) tensor[i] = this.arithmetic.round(k[q * d * d + i]);
    for (let s = 0; s < d; s++)
      for (let j = 0; j < d; j++)
        adjugateTimesTensor[s * d + j] = this.dot(this.adjugate, s * d, tensor, j, d, d);
    this.metricGauge.stop(0);
    return adjugateTimesTensor;
  }

  /** G = left adj(J)^T / |det J|. */
  private fillMetric(left: Reals, volume: Real): void {
    const { dimension: d, metric } = this;
    this.metricGauge.start();
    for (let s = 0, row = 0; s < d; s++)
      for (let t = 0; t <= s; t++) metric[row++] = this.dot(left, s * d, this.adjugate, t * d, 1, d);
    this.metricGauge.stop(magnitudeOf(metric));
    for (let row = 0; row < metric.length; row++) metric[row] = this.arithmetic.div(metric[row], volume);
  }

  private dot(a: Reals, aStart: number, b: Reals, bStart: number, bStep: number, count: number): Real {
    let total: Real = 0;
    for (let k = 0; k < count; k++) total = this.arithmetic.fma(a[aStart + k], b[bStart + k * bStep], total);
    return total;
  }
}
