// The cell quantities of the two schemes, with every operation rounded in its role.
import type { Arithmetic } from "../arithmetic/arithmetic";
import { negate, type Real, type Reals, toNumber } from "../arithmetic/real";
import type { Roles } from "../kernels/roles";
import { Steps } from "../kernels/steps";
import type { Mesh } from "../mesh/mesh";
import type { VolumeData } from "./data";

/** The geometry of one simplex after another, from rounded vertices. */
export class RoundedCell {
  /** The operations so far. */
  operations = 0;
  private readonly coordinates: Reals;
  /** Edges that leave one vertex, each with `dimension` components. */
  private readonly edges: Reals;

  constructor(
    private readonly mesh: Mesh,
    private readonly arithmetic: Arithmetic,
  ) {
    this.coordinates = arithmetic.zeros(mesh.coordinates.length);
    mesh.coordinates.forEach((x, at) => (this.coordinates[at] = arithmetic.round(x)));
    this.edges = arithmetic.zeros(mesh.dimension ** 2);
  }

  volume(cell: number): Real {
    this.spanFrom(cell, 0);
    return this.div(this.determinant(), [1, 2, 6][this.mesh.dimension - 1]);
  }

  /** The signed distance from the circumcentre to facet k, over the facet's area. */
  resistance(cell: number, k: number): Real {
    const { dimension } = this.mesh;
    this.spanFrom(cell, dimension === 3 ? (k + 1) % 4 : k);
    if (dimension === 1) return this.div(this.determinant(), 2);
    // Half the cotangent of the angle at vertex k.
    if (dimension === 2) return this.div(this.dot(0, 1), this.mul(2, this.determinant()));
    // The edges a and b span the facet, and c leads to vertex k.
    const aa = this.dot(0, 0);
    const ab = this.dot(0, 1);
    const ac = this.dot(0, 2);
    const bb = this.dot(1, 1);
    const bc = this.dot(1, 2);
    const area = this.minor(aa, bb, ab, ab);
    const alongA = this.div(this.minor(bb, ac, ab, bc), area);
    const alongB = this.div(this.minor(aa, bc, ab, ac), area);
    const power = this.sub(this.sub(this.dot(2, 2), this.mul(aa, alongA)), this.mul(bb, alongB));
    return this.div(power, this.determinant());
  }

  private spanFrom(cell: number, vertex: number): void {
    const { dimension, cells } = this.mesh;
    const corners = dimension + 1;
    const from = dimension * cells[cell * corners + vertex];
    for (let edge = 0; edge < dimension; edge++) {
      const to = dimension * cells[cell * corners + ((vertex + edge + 1) % corners)];
      for (let a = 0; a < dimension; a++)
        this.edges[edge * dimension + a] = this.sub(this.coordinates[to + a], this.coordinates[from + a]);
    }
  }

  /** Its magnitude. */
  private determinant(): Real {
    const { edges: e } = this;
    const { dimension } = this.mesh;
    let value = dimension === 1 ? e[0] : dimension === 2 ? this.minor(e[0], e[3], e[1], e[2]) : 0;
    for (let a = 0; a < 3 && dimension === 3; a++) {
      const b = (a + 1) % 3;
      const c = (a + 2) % 3;
      value = this.sub(value, this.mul(e[a], this.minor(e[3 + b], e[6 + c], e[3 + c], e[6 + b])));
    }
    return toNumber(value) < 0 ? negate(value) : value;
  }

  private dot(i: number, j: number): Real {
    const { dimension } = this.mesh;
    let sum = this.mul(this.edges[i * dimension], this.edges[j * dimension]);
    for (let a = 1; a < dimension; a++)
      sum = this.sub(sum, negate(this.mul(this.edges[i * dimension + a], this.edges[j * dimension + a])));
    return sum;
  }

  /** a b - c d. */
  private minor(a: Real, b: Real, c: Real, d: Real): Real {
    return this.sub(this.mul(a, b), this.mul(c, d));
  }

  private sub(a: Real, b: Real): Real {
    this.operations++;
    return this.arithmetic.sub(a, b);
  }

  private mul(a: Real, b: Real): Real {
    this.operations++;
    return this.arithmetic.mul(a, b);
  }

  private div(a: Real, b: Real): Real {
    this.operations++;
    return this.arithmetic.div(a, b);
  }
}

/** `sources` and `given` of the data. A source's mean is rounded to `geometry`, scaled by its cell, and stored. */
export function roundedData(
  data: VolumeData,
  roles: Roles,
  unrounded = data.given,
): { sources: Reals; given: Reals } {
  const { mesh, count, geometry: exact } = data.cells;
  const { geometry, accumulate, storage } = roles.arithmetic;
  const cells = new RoundedCell(mesh, geometry);
  const steps = new Steps(roles);
  const integrals = geometry.zeros(count);
  for (let cell = 0; cell < count; cell++) {
    const volume = cells.volume(cell);
    if (volume === 0) roles.collapsedCells.add(cell);
    integrals[cell] = geometry.mul(geometry.round(data.sources[cell] / exact.volumes[cell]), volume);
  }
  const sources = steps.table("accumulate", steps.table("storage", integrals));
  steps.judgeUnderflows();
  const given = accumulate.zeros(unrounded.length);
  unrounded.forEach((value, facet) => {
    if (value !== 0) given[facet] = accumulate.round(data.isFixed(facet) ? value : storage.round(value));
  });
  return { sources, given };
}
