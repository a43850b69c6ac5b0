import type { Law } from "../../model/law/law";
import { DiagnosticError } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import { powerOfTwo } from "../arithmetic/real";
import { CellMap, pointLabel } from "../elements/cell-map";
import { cellRule } from "../elements/quadrature";
import type { Space } from "../elements/space";
import { scaleExponent } from "../linalg/vectors";
import { cellCount } from "../mesh/mesh";
import { SizeFunctions } from "./point-law";

/** A singular or degenerate coefficient may be this far from its typical value in a matrix. */
const MOST_CONTRAST = 1e8;
const MOST_HALVINGS = 24;
/** Below, the slope of a law like log(1 + s^2) / s^2 is all rounding. */
const LEAST_TRUSTED_SIZE = 1e-6;

/** What a law does at the gradients of a function. */
export class Gradients {
  private readonly map: CellMap;
  private readonly functions: SizeFunctions;
  private readonly sizes: Float64Array;

  constructor(
    private readonly space: Space,
    private readonly law: Law,
  ) {
    this.map = new CellMap(space.mesh, cellRule(space.mesh.shape, 2 * space.element.degree - 2));
    this.functions = new SizeFunctions([law.coefficient, law.slope]);
    this.sizes = new Float64Array(this.map.count);
  }

  /** The mean of |grad u| over the cells, rounded to a power of two. It is 1 for a constant. */
  typicalSize(values: Float64Array): number {
    const cells = cellCount(this.space.mesh);
    let sum = 0;
    for (let cell = 0; cell < cells; cell++) sum += this.sizesOn(cell, values)[0];
    return powerOfTwo(scaleExponent(sum / cells));
  }

  /** On the first cell. */
  coefficientAt(size: number): number {
    return this.functions.at(this.map.moveTo(0), this.sizes.fill(size))[0];
  }

  /** The least size at which a matrix should read the law. */
  leastSize(values: Float64Array): number {
    let size = this.typicalSize(values);
    // A law may end at some size, as 1 / sqrt(1 - s^2) does.
    for (let k = 0; k < MOST_HALVINGS && !Number.isFinite(this.coefficientAt(size)); k++) size /= 2;
    const typical = this.coefficientAt(size);
    for (let halvings = 0; halvings < MOST_HALVINGS; halvings++, size /= 2) {
      if (!(Math.abs(Math.log(this.coefficientAt(size / 2) / typical)) <= Math.log(MOST_CONTRAST))) break;
    }
    return size;
  }

  /** The least and the greatest slope of the flux at the gradients of a function. */
  slopeRange(values: Float64Array): [number, number] {
    let [least, greatest] = [Infinity, -Infinity];
    for (let cell = 0; cell < cellCount(this.space.mesh); cell++) {
      const sizes = this.sizesOn(cell, values);
      const found = this.functions.at(this.map, sizes);
      for (let q = 0; q < sizes.length; q++) {
        if (sizes[q] < LEAST_TRUSTED_SIZE) continue;
        if (found[2 * q + 1] < least) least = found[2 * q + 1];
        if (found[2 * q + 1] > greatest) greatest = found[2 * q + 1];
      }
    }
    return [least, greatest];
  }

  /** Absent if the flux grows with the gradient wherever this function has one. */
  notMonotone(values: Float64Array): DiagnosticError | undefined {
    const { map, space, law } = this;
    for (let cell = 0; cell < cellCount(space.mesh); cell++) {
      const sizes = this.sizesOn(cell, values);
      const found = this.functions.at(map, sizes);
      const q = sizes.findIndex(
        (size, at) =>
          size > 0 && size < Infinity && !(found[2 * at] >= 0 && found[2 * at + 1] >= -1e-9 * found[2 * at]),
      );
      if (q < 0) continue;
      const trouble = Number.isNaN(found[2 * q])
        ? "is undefined"
        : found[2 * q] < 0
          ? "opposes the gradient"
          : "falls as the gradient grows";
      const message = `The law is not monotone: its flux ${trouble} at a gradient of size ${figure(sizes[q])}, which the last iterate has near ${pointLabel(map.points, q, space.mesh.dimension)}. The problem may have no solution, or many. Make s a(s) grow with s, or lower the load.`;
      return new DiagnosticError("law-falls", message, law.range);
    }
    return undefined;
  }

  private sizesOn(cell: number, values: Float64Array): Float64Array {
    const { solution, count } = this.map.moveTo(cell).evaluate(this.space, values);
    for (let q = 0; q < count; q++)
      this.sizes[q] = Math.sqrt(
        solution[4 * q + 1] ** 2 + solution[4 * q + 2] ** 2 + solution[4 * q + 3] ** 2,
      );
    return this.sizes;
  }
}
