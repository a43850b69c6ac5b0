import type { Layer, PrecisionChoices } from "../../model/problem";
import { DiagnosticError, fillSlot } from "../../report/diagnostic";
import type { KernelCost } from "../../report/report";
import { Arithmetic } from "../arithmetic/arithmetic";
import { formatLabel, FP64, largestFinite, unitRoundoff } from "../arithmetic/format";
import { negate, type Real, type Reals, toNumber } from "../arithmetic/real";
import { roleCosts } from "../kernels/role-costs";
import { diagonalPlaces, withValues } from "../linalg/sparse";
import type { SparseMatrix } from "../linalg/system";
import { allFinite } from "../linalg/vectors";
import { type Grid, ON_DIAGONAL } from "./grid";
import type { RoundedRows } from "./rounded-rows";

/** One Newton step as a symmetric positive definite system. */
export interface CondensedStep {
  matrix: SparseMatrix;
  load: Reals;
  /** The update of all unknowns from a solution of that system, in a new array. */
  expand: (solution: Reals) => Reals;
}

/** The spring of a cell stays this far below the largest number of every format that meets it. */
const HEADROOM = 16;

/**
 * Eliminates the force by the constraint's row, which then holds however inexact the solve is. The unknowns are the
 * gap w and, with two membranes, the shift v that keeps it. They decouple: (C / S + M D) dw and B C dv, with C the
 * Laplacian, M the volumes, D the ratio of the constraint's slopes and S the compliance. In the membranes' own
 * values, a large D would round C away.
 */
export class Condensation {
  /** For each of w and v, how far each membrane moves with it. The same numbers combine the membranes' rows. */
  private readonly modes: Real[][];
  /** Without the springs M D, as the roles of `precision` round it. */
  private readonly stiffness: SparseMatrix;
  private readonly diagonal: Int32Array;
  private readonly conductances: Reals;
  private readonly geometry: Arithmetic;
  private readonly storage: Arithmetic;
  private readonly accumulate: Arithmetic;
  private readonly stiffest: number;
  /** How many have been added to a diagonal, over all steps. */
  private springs = 0;

  constructor(
    private readonly grid: Grid,
    private readonly rows: RoundedRows,
    private readonly precision: PrecisionChoices,
    layers: Layer[],
  ) {
    const { membranes, compliance } = grid;
    const { roles, seed } = precision;
    const { kernels } = rows;
    const opening = membranes.map(({ coupling, tension }) => coupling / tension / compliance);
    const shift = membranes.length === 2 ? [[membranes[1].coupling, -membranes[0].coupling]] : [];
    const modes = [opening, ...shift];
    const tensions = modes.map((mode) =>
      mode.reduce((sum, move, k) => sum + membranes[k].tension * move ** 2, 0),
    );
    this.modes = modes.map((mode) => mode.map((move) => kernels.arithmetic.round(move)));
    this.geometry = new Arithmetic(roles.geometry.value, seed, "geometry");
    this.storage = new Arithmetic(roles.storage.value, seed, "storage");
    this.accumulate = new Arithmetic(roles.accumulate.value, seed, "accumulate");
    this.conductances = kernels.rounded(grid.transmissibilities.map((value) => value / compliance));
    this.stiffness = this.assemble(tensions);
    this.diagonal = diagonalPlaces(this.stiffness);
    const formats = [roles.storage, roles.accumulate, ...layers.map((layer) => layer.precision)];
    this.stiffest = Math.min(...formats.map(({ value }) => largestFinite(value))) / HEADROOM;
  }

  /** At the iterate of the last residual. */
  step(residual: Reals): CondensedStep {
    const { rows, stiffness, diagonal, modes } = this;
    const { count } = this.grid.cells;
    const { volumes, byGap, byForce, kernels } = rows;
    const a = kernels.arithmetic;
    const constraints = modes.length * count;
    const load = a.zeros(constraints);
    modes.forEach((mode, row) => {
      for (let k = 0; k < mode.length; k++)
        kernels.axpy(load, mode[k], residual, row * count, k * count, count);
    });
    const balance = load.slice(0, count);
    const values = stiffness.values.slice();
    // Where the spring would swamp the membranes, or overflow, the gap is prescribed, as in a semismooth step.
    const isPinned = new Uint8Array(count);
    const pins = a.zeros(count);
    const roundoff = unitRoundoff(a.format);
    for (let cell = 0; cell < count; cell++) {
      const entry = values[diagonal[cell]];
      const limit = Math.min(toNumber(entry) / roundoff, this.stiffest);
      const miss = residual[constraints + cell];
      const ratio = toNumber(byGap[cell]) / toNumber(byForce[cell]);
      if (!(ratio * toNumber(volumes[cell]) < limit)) {
        isPinned[cell] = 1;
        pins[cell] = a.div(miss, byGap[cell]);
        continue;
      }
      const spring = a.div(a.mul(volumes[cell], byGap[cell]), byForce[cell]);
      values[diagonal[cell]] = this.storage.round(this.accumulate.add(entry, spring));
      this.springs++;
      load[cell] = a.add(load[cell], a.mul(volumes[cell], a.div(miss, byForce[cell])));
    }
    this.pin(values, load, isPinned, pins);
    kernels.count(7 * count, 8 * count);

    const expand = (solution: Reals): Reals => {
      const moves = kernels.rounded(solution);
      for (let cell = 0; cell < count; cell++) if (isPinned[cell]) moves[cell] = pins[cell];
      const update = a.zeros(residual.length);
      modes.forEach((mode, row) => {
        for (let k = 0; k < mode.length; k++)
          kernels.axpy(update, mode[k], moves, k * count, row * count, count);
      });
      for (let cell = 0; cell < count; cell++)
        update[constraints + cell] = isPinned[cell]
          ? a.div(a.sub(rows.outflow(moves, 0, cell, this.conductances), balance[cell]), volumes[cell])
          : a.div(a.sub(residual[constraints + cell], a.mul(byGap[cell], moves[cell])), byForce[cell]);
      kernels.count(3 * count, 5 * count);
      return update;
    };
    return { matrix: withValues(stiffness, values), load, expand };
  }

  /** Of all matrices so far. Each operation counts as one multiply-add. */
  get cost(): KernelCost {
    const { geometry, storage, accumulate, springs, modes } = this;
    const { count, corners, facets } = this.grid.cells;
    const [conductances, diagonals] = [modes.length * facets.count, modes.length * count];
    const written = {
      basis: 0,
      geometry: conductances,
      storage: conductances + diagonals + springs,
      accumulate: diagonals + springs,
    };
    return {
      form: "matrix",
      unit: "none",
      multiplyAdds: conductances + corners * diagonals + springs,
      roles: roleCosts({ basis: new Arithmetic(FP64), geometry, storage, accumulate }, written),
    };
  }

  /** Takes the pinned cells out of the system, which keeps its pattern and its symmetry. */
  private pin(values: Reals, load: Reals, isPinned: Uint8Array, pins: Reals): void {
    const { rowStart, columnIndex } = this.stiffness;
    const { entryFacets } = this.grid;
    const a = this.rows.kernels.arithmetic;
    for (let cell = 0; cell < isPinned.length; cell++) {
      for (let at = rowStart[cell]; at < rowStart[cell + 1]; at++) {
        const other = columnIndex[at];
        if (other === cell || !(isPinned[cell] || isPinned[other])) continue;
        values[at] = 0;
        load[cell] = a.add(load[cell], a.mul(this.conductances[entryFacets[at]], pins[other]));
      }
      if (isPinned[cell]) load[cell] = 0;
    }
  }

  /** Transmissibilities are rounded in `geometry`, entries in `storage`, and a diagonal is summed in `accumulate`. */
  private assemble(tensions: number[]): SparseMatrix {
    const { geometry, storage, accumulate } = this;
    const { roles } = this.precision;
    const { laplacian, entryFacets, transmissibilities, cells } = this.grid;
    const { count, corners, facets } = cells;
    const entries = entryFacets.length;
    const size = tensions.length * count;
    const rowStart = new Int32Array(size + 1);
    const columnIndex = new Int32Array(tensions.length * entries);
    const values: Reals = storage.zeros(columnIndex.length);
    tensions.forEach((tension, block) => {
      const conductances = storage.zeros(facets.count);
      for (let facet = 0; facet < facets.count; facet++)
        conductances[facet] = storage.round(geometry.round(tension * transmissibilities[facet]));
      for (let cell = 0; cell < count; cell++) {
        let total: Real = 0;
        for (let k = 0; k < corners; k++)
          total = accumulate.add(total, conductances[facets.ofCell[cell * corners + k]]);
        for (let at = laplacian.rowStart[cell]; at < laplacian.rowStart[cell + 1]; at++) {
          columnIndex[block * entries + at] = block * count + laplacian.columnIndex[at];
          values[block * entries + at] =
            entryFacets[at] === ON_DIAGONAL ? storage.round(total) : negate(conductances[entryFacets[at]]);
        }
        rowStart[block * count + cell + 1] = block * entries + laplacian.rowStart[cell + 1];
      }
    });
    if (allFinite(values)) return { rows: size, columns: size, rowStart, columnIndex, values };
    const role = geometry.overflows > 0 ? "geometry" : storage.overflows > 0 ? "storage" : "accumulate";
    const { value, range, slot } = roles[role];
    const message = `The matrix overflows \`${role}\` in ${formatLabel(value)}. Give it a format with a wider range, or scale the equation.`;
    throw new DiagnosticError("solver-overflow", message, range, [
      fillSlot(`Set ${role} to fp64`, slot, "fp64"),
    ]);
  }
}
