import { CellMap } from "../elements/cell-map";
import { cellRule } from "../elements/quadrature";
import { invertSmall } from "../linalg/dense";
import { isSimplex, type Mesh, verticesPerCell } from "../mesh/mesh";
import { upTo } from "../mesh/reference-cell";
import { dataAt, fillWeights, type Geometry, type PointData } from "./exact-weights";
import type { Form } from "./form";

/** One weight for each row of C, on affine cells whose data depend on their group alone. No rule's weight is in it. */
export class AffineWeights implements Geometry {
  readonly count = 1;
  readonly stride = 0;
  readonly measures = new Float64Array(1);
  readonly inverses: Float64Array;
  private readonly jacobian: Float64Array;
  private readonly weights: Float64Array;
  private readonly unit = Float64Array.of(1);
  private readonly corners: number;
  /** The corner at the end of each reference axis. */
  private readonly axes: Int32Array;
  private readonly centre: CellMap;
  private data?: PointData;

  constructor(
    private readonly form: Form,
    readonly mesh: Mesh,
  ) {
    const { dimension, shape } = mesh;
    this.jacobian = new Float64Array(dimension * dimension);
    this.inverses = new Float64Array(dimension * dimension);
    this.weights = new Float64Array(form.weightRows);
    this.corners = verticesPerCell(shape);
    this.axes = Int32Array.from(upTo(dimension), (axis) => (isSimplex(shape) ? axis + 1 : 1 << axis));
    this.centre = new CellMap(mesh, cellRule(shape, 0));
  }

  /** The next call overwrites them. */
  at(cell: number): Float64Array {
    const { jacobian, axes } = this;
    const { dimension, cells, coordinates, cellGroups } = this.mesh;
    const first = cell * this.corners;
    const origin = cells[first] * dimension;
    for (let j = 0; j < dimension; j++) {
      const end = cells[first + axes[j]] * dimension;
      for (let i = 0; i < dimension; i++)
        jacobian[i * dimension + j] = coordinates[end + i] - coordinates[origin + i];
    }
    this.measures[0] = Math.abs(invertSmall(jacobian, dimension, this.inverses, 0));
    const data = this.data && this.centre.group === cellGroups[cell] ? this.data : this.readData(cell);
    return fillWeights(this.weights, this.form, this.unit, this, data);
  }

  /** Copies, since the coefficients overwrite their arrays. Data that are refused leave none. */
  private readData(cell: number): PointData {
    this.data = undefined;
    const { diffusion, convection, factor } = dataAt(this.form, this.centre.moveTo(cell));
    return (this.data = {
      diffusion: diffusion?.slice(),
      convection: convection?.slice(),
      factor: factor?.slice(),
    });
  }
}
