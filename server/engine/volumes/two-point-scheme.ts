import { KERNEL_ROLES, type KernelRole, type PrecisionChoices, type Problem } from "../../model/problem";
import { admissibleTransmissibilities } from "../../model/volumes/admissibility";
import type { KernelCost } from "../../report/report";
import { Arithmetic } from "../arithmetic/arithmetic";
import { FP64, isNative } from "../arithmetic/format";
import { negate, type Reals, toFloat64 } from "../arithmetic/real";
import type { Assembly, ReferenceSystem } from "../assembly/assemble";
import type { KernelError } from "../assembly/kernel-errors";
import { rangeDiagnostics } from "../assembly/range-diagnostics";
import { roleCosts } from "../kernels/role-costs";
import { byRole, Roles } from "../kernels/roles";
import { Steps } from "../kernels/steps";
import { withValues } from "../linalg/sparse";
import type { SparseMatrix } from "../linalg/system";
import { cellAcross, NO_CELL } from "../mesh/topology";
import type { Mean } from "../mesh/two-point";
import type { VolumeData } from "./data";
import { RoundedCell, roundedData } from "./rounded-cells";
import type { CellField, Scheme } from "./scheme";
import { twoPointMatrix } from "./two-point-matrix";

/** The scheme has no basis functions, and no products for a unit. */
const USED_ROLES = KERNEL_ROLES.filter((role) => role !== "basis");

/** Cell-centred finite volumes: Jiránek, Strakoš and Vohralík (2010), (3.1) to (3.3). */
export class TwoPointScheme implements Scheme {
  readonly anchor = "circumcentre";
  readonly reference: ReferenceSystem;
  private readonly mean: Mean;
  private readonly conductivity: Float64Array;
  private readonly transmissibilities: Float64Array;
  /** The data's, with each given value taken where the line from the circumcentre meets its facet. */
  private readonly given: Float64Array;
  private readonly pattern: SparseMatrix<Float64Array>;

  constructor(
    problem: Pick<Problem, "mesh" | "space">,
    private readonly data: VolumeData,
  ) {
    const { mesh, count, diffusion } = data.cells;
    const mean = (this.mean = problem.space.mean?.value ?? "harmonic");
    const components = diffusion.length / count;
    const conductivity = (this.conductivity = data.sources.map((_, cell) => diffusion[cell * components]));
    const { isFixed } = data;
    this.transmissibilities = admissibleTransmissibilities(problem, mesh, { conductivity, mean, isFixed });
    this.given = data.given.map((value, facet) =>
      mesh.dimension === 3 && isFixed(facet) ? value + riseToCircumcentre(data, facet) : value,
    );
    this.pattern = twoPointMatrix(data.cells, this.transmissibilities);
    const { values, load } = this.summed(
      this.transmissibilities,
      data.sources,
      this.given,
      new Arithmetic(FP64),
    );
    this.reference = { matrix: withValues(this.pattern, toFloat64(values)), load: toFloat64(load) };
  }

  assemble(precision: PrecisionChoices): Assembly {
    const { data, reference } = this;
    const roles = rolesOf(precision, USED_ROLES);
    const { values, load } = roles.native
      ? { values: reference.matrix.values, load: reference.load }
      : this.rounded(roles);
    const matrix = roles.native ? reference.matrix : withValues(this.pattern, values);
    return {
      system: { operator: { kind: "matrix", matrix }, load },
      cost: () => this.cost(roles),
      diagnostics: () => rangeDiagnostics(roles, precision, data.cells.mesh),
    };
  }

  /** A cell's entries are its row. Formats wider than fp64 cannot be measured against the reference. */
  kernelErrors(precision: PrecisionChoices): KernelError[] {
    const { rows, rowStart, values: exact } = this.reference.matrix;
    const narrow = USED_ROLES.filter(
      (role) => !isNative(precision.roles[role].value) && precision.roles[role].value.bits <= FP64.bits,
    );
    return (narrow.length > 0 ? [...narrow, "all" as const] : []).map((role) => {
      const values = toFloat64(this.rounded(rolesOf(precision, role === "all" ? USED_ROLES : [role])).values);
      let actual = 0;
      for (let row = 0; row < rows; row++) {
        let [error, size] = [0, 0];
        for (let k = rowStart[row]; k < rowStart[row + 1]; k++) {
          error = Math.max(error, Math.abs(values[k] - exact[k]));
          size = Math.max(size, Math.abs(exact[k]));
        }
        actual = Math.max(actual, error / size);
      }
      return { of: "matrix", role, actual: Number.isNaN(actual) ? Infinity : actual };
    });
  }

  fieldOf(values: Float64Array): CellField {
    const { data, given } = this;
    const { cells } = data.cells.facets;
    const fluxes = this.transmissibilities.map((transmissibility, facet) => {
      const other = cells[2 * facet + 1];
      if (other === NO_CELL && !data.isFixed(facet)) return given[facet];
      return (
        transmissibility * (values[cells[2 * facet]] - (other === NO_CELL ? given[facet] : values[other]))
      );
    });
    return { outflows: data.cells.outflowsOf(fluxes), values };
  }

  unknownsOf(facetValues: Float64Array): Float64Array {
    const { facets, corners, geometry, count } = this.data.cells;
    const values = new Float64Array(count);
    geometry.centres.forEach((centre, place) => {
      values[Math.floor(place / corners)] += (1 - (corners - 1) * centre) * facetValues[facets.ofCell[place]];
    });
    const { roots, broken } = this.data;
    const levels = roots.map((cell) => values[cell]);
    broken.floating?.pieceOfCell.forEach((piece, cell) => (values[cell] -= levels[piece] ?? 0));
    return values;
  }

  /** Transmissibilities are computed in `geometry`, kept in `storage`, and summed in `accumulate`. */
  private rounded(roles: Roles): { values: Reals; load: Reals } {
    const { data, conductivity, mean } = this;
    const { mesh, facets } = data.cells;
    const { geometry, accumulate } = roles.arithmetic;
    const cells = new RoundedCell(mesh, geometry);
    const computed = geometry.zeros(facets.count);
    for (let facet = 0; facet < facets.count; facet++) {
      if (facet % 4096 === 0) data.monitor.tick();
      if (this.transmissibilities[facet] === 0) continue;
      const first = facets.cells[2 * facet];
      const second = facets.cells[2 * facet + 1];
      const own = geometry.round(conductivity[first]);
      const near = cells.resistance(first, facets.local[2 * facet]);
      if (second === NO_CELL) {
        computed[facet] = geometry.div(own, near);
        continue;
      }
      const other = geometry.round(conductivity[second]);
      const far = cells.resistance(second, facets.local[2 * facet + 1]);
      computed[facet] =
        mean === "harmonic"
          ? geometry.div(1, geometry.add(geometry.div(near, own), geometry.div(far, other)))
          : geometry.div(geometry.div(geometry.add(own, other), 2), geometry.add(near, far));
    }
    const steps = new Steps(roles);
    const stored = steps.table("accumulate", steps.table("storage", computed));
    steps.judgeUnderflows();
    const { sources, given } = roundedData(data, roles, this.given);
    return this.summed(stored, sources, given, accumulate);
  }

  private summed(
    transmissibilities: Reals,
    sources: Reals,
    given: Reals,
    arithmetic: Arithmetic,
  ): { values: Reals; load: Reals } {
    const { count, corners, facets } = this.data.cells;
    const { rowStart, columnIndex } = this.pattern;
    const values = arithmetic.zeros(columnIndex.length);
    const load = arithmetic.zeros(count);
    for (let cell = 0; cell < count; cell++) {
      const diagonal = columnIndex.indexOf(cell, rowStart[cell]);
      load[cell] = sources[cell];
      for (let k = 0; k < corners; k++) {
        const facet = facets.ofCell[cell * corners + k];
        const other = cellAcross(facets, facet, cell);
        const own = transmissibilities[facet];
        values[diagonal] = arithmetic.add(values[diagonal], own);
        if (other !== NO_CELL) values[columnIndex.indexOf(other, rowStart[cell])] = negate(own);
        else if (this.data.isFixed(facet))
          load[cell] = arithmetic.add(load[cell], arithmetic.mul(own, given[facet]));
        else load[cell] = arithmetic.sub(load[cell], given[facet]);
      }
    }
    // A floating piece's rows and load each sum to zero, so a larger diagonal entry holds its cell at zero.
    for (const cell of this.data.roots) {
      const diagonal = columnIndex.indexOf(cell, rowStart[cell]);
      const isAlone = rowStart[cell + 1] - rowStart[cell] === 1;
      values[diagonal] = isAlone ? arithmetic.round(1) : arithmetic.add(values[diagonal], values[diagonal]);
    }
    return { values, load };
  }

  /** Of the matrix alone, as for the other spaces. Each operation counts as one multiply-add. */
  private cost(roles: Roles): KernelCost {
    const { mesh, facets } = this.data.cells;
    const probe = new RoundedCell(mesh, new Arithmetic(FP64));
    probe.resistance(0, 0);
    const places = facets.ofCell.length;
    const written = {
      basis: 0,
      geometry: places,
      storage: facets.count,
      accumulate: this.pattern.values.length,
    };
    return {
      form: "matrix",
      unit: "none",
      // On each side of a facet its resistance, a quotient and two sums.
      multiplyAdds: places * (probe.operations + 3),
      roles: roleCosts(roles.arithmetic, written),
    };
  }
}

/** The other roles are fp64. */
function rolesOf({ roles, seed }: PrecisionChoices, emulated: KernelRole[]): Roles {
  const formats = byRole((role) => (emulated.includes(role) ? roles[role].value : FP64));
  return new Roles({ formats, evaluation: "plain", seed });
}

/** A given value's mean belongs to a triangle's centroid. Without this step, not even a linear solution is exact. */
function riseToCircumcentre({ cells: { mesh, facets }, conforming }: VolumeData, facet: number): number {
  const first = 4 * facets.cells[2 * facet];
  const vertices = [...mesh.cells.subarray(first, first + 4)].toSpliced(facets.local[2 * facet], 1);
  const squares = vertices.map((_, k) => {
    const [from, to] = vertices.toSpliced(k, 1);
    return [0, 1, 2].reduce(
      (sum, a) => sum + (mesh.coordinates[3 * from + a] - mesh.coordinates[3 * to + a]) ** 2,
      0,
    );
  });
  const weights = squares.map((own) => own * (squares[0] + squares[1] + squares[2] - 2 * own));
  const total = weights[0] + weights[1] + weights[2];
  return vertices.reduce(
    (sum, vertex, k) => sum + (weights[k] / total - 1 / 3) * conforming.fixedValues[vertex],
    0,
  );
}
