import { FIXED } from "../assembly/discretization";
import type { CellMap } from "../elements/cell-map";
import { geometryKernels } from "../elements/geometry-kernels";
import type { Space } from "../elements/space";
import { innerProduct } from "../linalg/dense";
import { packedPlace, PackedSystem, triangle } from "../linalg/packed";
import type { LinearMap } from "../linalg/unrolled";
import { CellEnergy } from "./cell-energy";
import { type LiftingTables, liftingTables, testedModes } from "./lifting-tables";
import type { Patch, PatchProblems } from "./patch-sweep";
import type { Residual } from "./residual";
import type { ResidualModes } from "./residual-modes";

/** Over the cells that have been finished. */
export interface LiftingSums {
  /** R(v) for the lifting v. */
  work: number;
  /** |||v|||^2. */
  energy: number;
  /** R(probe). */
  probed: number;
}

/** What else is wanted of a lifting. */
export interface LiftingExtras {
  /** For the energy norm of v on each cell. */
  cells?: Float64Array;
  /** For the energy norm of each vertex's m_a. */
  patches?: Float64Array;
  /** A function of the space to apply the residual to. */
  probe?: Float64Array;
}

export interface LiftingCell {
  /** As in `LiftingTables`. */
  integrals: Float64Array;
  /** The end of those: R(psi_a phi_k) on the cell, vertex after vertex. */
  loads: Float64Array;
  /** Each m_a at the nodes, likewise. */
  lifts: Float64Array;
  /** As in `ResidualModes`. */
  metric: Float64Array;
  peak: number;
}

/** Up to this peak, the energy of v is taken with K at its largest, which costs the bound half the excess at most. */
const FLAT_PEAK = 1.01;

/**
 * Papež (2016), chapter 5, theorem 2: v = sum_a psi_a m_a, where m_a solves a(m_a, z) = R(psi_a z)
 * on the patch of vertex a, with zero mean or zero Dirichlet values. The local problems take each
 * cell's mean coefficients. R(v) / |||v||| bounds the error from below, however v was found.
 */
export class LiftingProblems implements PatchProblems<LiftingCell> {
  sums: LiftingSums = { work: 0, energy: 0, probed: 0 };
  private readonly space: Space;
  private readonly tables: LiftingTables;
  private readonly energy: CellEnergy;
  private readonly toTested?: LinearMap;
  private readonly system = new PackedSystem();
  /** For each unknown of the space, 1 more than its row in the present patch, or 0. */
  private readonly rowOf: Int32Array;
  private readonly dofOfRow: number[] = [];
  /** For each member: its condensed block, and the patch's row for each that is left of the block's. */
  private readonly blocks: Float64Array[] = [];
  private readonly blockRows: Int32Array[] = [];
  private readonly weights: Float64Array;
  private readonly mean: Float64Array;
  private readonly richer: Float64Array;
  private readonly local: Float64Array;

  /** Boxes have no modes. */
  constructor(
    private readonly residual: Residual,
    private readonly modes: ResidualModes | undefined,
    private readonly extras: LiftingExtras,
  ) {
    const { mesh, element, size } = (this.space = residual.discretization.space);
    this.tables = liftingTables(mesh.shape, element.degree, element.family);
    this.energy = new CellEnergy(residual.discretization, this.tables.richer);
    this.toTested =
      modes && testedModes(mesh.shape, element.degree + 1, modes.fluxDegree, modes.sourceDegree);
    this.rowOf = new Int32Array(size);
    this.weights = new Float64Array(mesh.dimension ** 2 + 2);
    this.mean = new Float64Array(mesh.dimension ** 2);
    this.richer = new Float64Array(this.tables.richer.size);
    this.local = new Float64Array(element.size + 2);
  }

  allocate(): LiftingCell {
    const { firstLoad, corners } = this.tables;
    const lifts = new Float64Array(corners.length * this.space.element.size);
    const integrals = new Float64Array(firstLoad + lifts.length);
    return {
      integrals,
      loads: integrals.subarray(firstLoad),
      lifts,
      metric: this.mean.slice(),
      peak: Infinity,
    };
  }

  prepare(cell: number, data: LiftingCell): void {
    const { integrals, loads } = data;
    const { residual, modes, toTested, tables, weights, richer: tested } = this;
    if (modes && toTested) {
      const { metric, map, diffusion, reaction } = modes.moveTo(cell);
      for (let entry = 0; entry < metric.length; entry++) data.metric[entry] = weights[entry] = metric[entry];
      data.peak = modes.peak;
      this.weigh(map, 0, diffusion, reaction);
      toTested(modes.modes, tested);
    } else {
      const { map, reaction } = residual.moveTo(cell);
      const middle = map.count >> 1;
      const mean = residual.meanDiffusion(this.mean);
      geometryKernels(map.mesh.dimension).congruence(
        map.inverses,
        middle * map.stride,
        mean,
        map.measures[middle],
        weights,
      );
      this.weigh(map, middle, mean, reaction[middle]);
      residual.testInside(tables.richer, tested);
    }
    residual.addInflow(cell, tables.richer, tested);
    tables.integrals(weights, integrals);
    tables.loads(tested, loads);
  }

  private weigh(map: CellMap, q: number, diffusion: Float64Array, reaction: number): void {
    const { weights } = this;
    // An unweighted mean would leave m_a a level in the good conductor, where psi_a m_a has most energy.
    let trace = 0;
    for (let entry = 0; entry < diffusion.length; entry += map.mesh.dimension + 1) trace += diffusion[entry];
    weights[diffusion.length] = reaction > 0 ? map.measures[q] * reaction : 0;
    weights[diffusion.length + 1] = map.measures[q] * (trace || 1);
  }

  /** The vertex's own unknown follows the multiplier, so that no pivot is zero. */
  solve(patch: Patch<LiftingCell>): void {
    const { count, cells, corners } = patch;
    const vertex = this.space.mesh.cells[cells[0] * this.tables.corners.length + corners[0]];
    const anchored = this.residual.discretization.freeIndex[vertex] === FIXED;
    const rows = this.numberRows(patch);
    const matrix = this.system.reset(rows + 2);
    const { tables, blocks, blockRows } = this;
    for (let member = 0; member < count; member++) {
      const { pick, addWhole } = tables.corners[corners[member]];
      const { integrals } = patch.data[member];
      const own = blockRows[member];
      own[own.length - 3] = rows + 1;
      own[own.length - 2] = rows;
      own[own.length - 1] = rows + 2;
      if (addWhole && !anchored) {
        addWhole(integrals, own, matrix);
        continue;
      }
      pick(integrals, blocks[member]);
      if (anchored) this.anchor(blocks[member], cells[member], corners[member]);
      tables.condensation.eliminate(blocks[member]);
      tables.addRest(blocks[member], own, matrix);
    }
    const solution = this.system.solve();
    this.gather(patch, solution);
    const { patches } = this.extras;
    if (patches) patches[vertex] = Math.sqrt(Math.abs(matrix[triangle(rows + 3) - 1]));
  }

  /** Of the unknowns that members may share, but for the vertex's own. */
  private numberRows({ count, cells, corners }: Patch<LiftingCell>): number {
    const { rowOf, dofOfRow, blocks, blockRows, tables } = this;
    const { dofs, element } = this.space;
    const { size } = element;
    while (blocks.length < count) {
      blocks.push(new Float64Array(triangle(size + 2)));
      blockRows.push(new Int32Array(size + 2 - tables.alone));
    }
    let rows = 0;
    for (let member = 0; member < count; member++) {
      const { nodes } = tables.corners[corners[member]];
      const own = blockRows[member];
      for (let k = tables.alone, first = cells[member] * size; k < size - 1; k++) {
        const dof = dofs[first + nodes[k]];
        if (rowOf[dof] === 0) {
          dofOfRow[rows] = dof;
          rowOf[dof] = ++rows;
        }
        own[k - tables.alone] = rowOf[dof] - 1;
      }
    }
    for (let row = 0; row < rows; row++) rowOf[dofOfRow[row]] = 0;
    return rows;
  }

  /** Sets the Dirichlet values to zero, and the multiplier too. */
  private anchor(block: Float64Array, cell: number, corner: number): void {
    const { dofs, element } = this.space;
    const { size } = element;
    const { nodes } = this.tables.corners[corner];
    for (let k = 0; k <= size; k++) {
      if (k < size && this.residual.discretization.freeIndex[dofs[cell * size + nodes[k]]] !== FIXED)
        continue;
      for (let l = 0; l < size + 2; l++) block[packedPlace(k, l)] = Number(k === l);
    }
  }

  private gather({ count, corners, data }: Patch<LiftingCell>, solution: Float64Array): void {
    const { local, tables } = this;
    const { alone } = tables;
    const { size } = this.space.element;
    for (let member = 0; member < count; member++) {
      const { nodes } = tables.corners[corners[member]];
      const { lifts } = data[member];
      const own = this.blockRows[member];
      const first = corners[member] * size;
      for (let k = alone; k < size; k++) lifts[first + nodes[k]] = solution[own[k - alone]];
      if (alone === 0) continue;
      for (let k = 0; k < own.length; k++) local[alone + k] = solution[own[k]];
      tables.condensation.recover(this.blocks[member], local);
      for (let k = 0; k < alone; k++) lifts[first + nodes[k]] = local[k];
    }
  }

  finish(cell: number, { loads, lifts, metric, peak }: LiftingCell): void {
    const { sums, richer: lifting } = this;
    const { cells, probe } = this.extras;
    this.tables.lift(lifts, lifting);
    const flat = peak > 0 && peak <= FLAT_PEAK ? this.energy.inMetric(cell, metric, lifting) : undefined;
    const energy = flat === undefined ? this.energy.moveTo(cell).of(lifting) : peak * flat;
    sums.energy += energy;
    sums.work += innerProduct(loads, lifts);
    if (cells) cells[cell] = Math.sqrt(energy);
    if (!probe) return;
    const { dofs, element } = this.space;
    const { size } = element;
    for (let k = 0; k < size; k++) {
      let tested = 0;
      for (let at = k; at < loads.length; at += size) tested += loads[at];
      sums.probed += tested * probe[dofs[cell * size + k]];
    }
  }
}
