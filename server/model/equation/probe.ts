import { cellCount, type MeshSource, NO_GROUP, verticesPerCell } from "../../engine/mesh/mesh";
import type { Domain } from "../checked-file";
import { operatorFunction } from "../expression/compile";
import { nodesOf, type Scalar } from "../expression/scalar";

const SAMPLE_COUNT = 32;
const RELATIVE_TOLERANCE = 1e-12;
const TESTS = new Set(["inside", "less", "lessOrEqual", "equal", "and", "or"]);

interface Sample {
  point: number[];
  group: number;
  normal: number[];
}

/** A Lehmer generator. Seeded, so that checking repeats exactly. */
function generator(): () => number {
  let state = 20_240_229;
  return () => (state = (state * 16_807) % 2_147_483_647) / 2_147_483_647;
}

/** Decides what simplification cannot, by evaluating scalars at scattered points of the domain. */
export class Probe {
  private readonly random = generator();
  private readonly samples: Sample[];

  /** With `times`, the time and the unknowns take random values too. An ODE has no domain. */
  constructor(
    domain: Domain | undefined,
    private readonly times?: [number, number],
    private readonly unknowns: [number, number] = [0, 1],
  ) {
    this.samples = Array.from({ length: SAMPLE_COUNT }, () => {
      const direction = Array.from({ length: domain?.dimension ?? 0 }, () => this.random() - 0.5);
      const length = Math.hypot(...direction);
      const place = domain ? this.place(domain.plan.source) : { point: [], group: NO_GROUP };
      return { ...place, normal: direction.map((component) => component / length) };
    });
  }

  /** A row for each point. */
  values(scalars: Scalar[]): number[][] {
    return this.evaluate(scalars, false);
  }

  /** 1 or -1 if a scalar has that sign at most points, else 0. */
  sign(scalar: Scalar): number {
    if (scalar.kind === "constant") return Math.sign(scalar.value);
    return Math.sign(
      this.evaluate([scalar], false).reduce((sum, [value]) => sum + (Math.sign(value) || 0), 0),
    );
  }

  /** Whether two vectors are the same function. If `normals` are given, the normal takes no other value. */
  equal(a: Scalar[], b: Scalar[], normals?: number[][]): boolean {
    if (a.every((component, index) => component === b[index])) return true;
    const rows = this.evaluate([...a, ...b], true, normals).filter((row) => row.every(Number.isFinite));
    const agrees = (row: number[]): boolean => {
      const tolerance = RELATIVE_TOLERANCE * Math.max(...row.map(Math.abs));
      return a.every((_, index) => Math.abs(row[index] - row[a.length + index]) <= tolerance);
    };
    // If all samples vanish, they have missed the place where the two may differ.
    return rows.some((row) => row.some((value) => value !== 0)) && rows.every(agrees);
  }

  /** The value of a scalar that is the same everywhere. Samples that all vanish prove nothing. */
  constantValue(scalar: Scalar): number | undefined {
    if (scalar.kind === "constant") return scalar.value;
    const values = this.evaluate([scalar], true).flat().filter(Number.isFinite);
    const [first] = values;
    if (first === 0) return undefined;
    return values.every((value) => Math.abs(value - first) <= RELATIVE_TOLERANCE * Math.abs(first))
      ? first
      : undefined;
  }

  /** A row for each sample. With `anyBranch` every test, `min` and `max` is decided by lot, so that no small region is missed. */
  private evaluate(roots: Scalar[], anyBranch: boolean, normals?: number[][]): number[][] {
    const nodes = nodesOf(roots);
    const values = new Map<Scalar, number>();
    const of = (node: Scalar): number => values.get(node) as number;
    return this.samples.map((sample, index) => {
      const at = { ...sample, normal: normals?.[index % normals.length] ?? sample.normal };
      for (const node of nodes) {
        const drawn = this.moving(node) ?? (anyBranch ? this.byLot(node, of) : undefined);
        values.set(node, drawn ?? valueAt(node, at, of));
      }
      return roots.map(of);
    });
  }

  private moving({ kind }: Scalar): number | undefined {
    if (!this.times || (kind !== "time" && kind !== "unknown")) return undefined;
    const [low, high] = kind === "time" ? this.times : this.unknowns;
    return low + this.random() * (high - low);
  }

  private byLot(node: Scalar, of: (operand: Scalar) => number): number | undefined {
    const name = node.kind === "apply" ? node.operator : node.kind;
    if (TESTS.has(name)) return Math.round(this.random());
    const picks = node.kind === "apply" && (name === "min" || name === "max");
    return picks ? of(node.operands[Math.round(this.random())]) : undefined;
  }

  private place(source: MeshSource): Omit<Sample, "normal"> {
    const { random } = this;
    if (source.kind === "grid") {
      return { point: source.extents.map(([low, high]) => low + random() * (high - low)), group: NO_GROUP };
    }
    if (source.kind === "lshape") {
      const [x, y] = [2 * random() - 1, 2 * random() - 1];
      return { point: [x, x > 0 ? Math.abs(y) : y], group: NO_GROUP };
    }
    const { mesh } = source;
    const [cell, corners] = [Math.floor(random() * cellCount(mesh)), verticesPerCell(mesh.shape)];
    const vertices = mesh.cells.subarray(cell * corners, (cell + 1) * corners);
    const centre = (axis: number): number =>
      vertices.reduce((sum, vertex) => sum + mesh.coordinates[vertex * mesh.dimension + axis], 0) / corners;
    return { point: [0, 1, 2].slice(0, mesh.dimension).map(centre), group: mesh.cellGroups[cell] };
  }
}

function valueAt(node: Scalar, { point, normal, group }: Sample, of: (operand: Scalar) => number): number {
  switch (node.kind) {
    case "constant":
      return node.value;
    case "coordinate":
      return point[node.axis];
    case "normal":
      return normal[node.axis];
    case "inside":
      return node.groups.includes(group) ? 1 : 0;
    case "time":
    case "unknown":
      return NaN;
    case "apply":
      return operatorFunction(node.operator)(...node.operands.map(of));
  }
}
