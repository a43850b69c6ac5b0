import { isSimplex, vertexCount, cellCount } from "../mesh/mesh";
import type { Monitor } from "../monitor";
import type { Task } from "../parallel/task";
import { blockCount, blockResults, blockStart } from "./blocks";
import { blankEquilibration, type Equilibration, FluxProblems } from "./flux";
import type { FluxCell } from "./flux-cells";
import { type LiftingCell, type LiftingExtras, LiftingProblems, type LiftingSums } from "./lower-bound";
import { type Patch, type PatchProblems, PatchSweep, type SweepPlan, sweepPlan } from "./patch-sweep";
import { type Portable, portable, revived } from "./portable";
import { Residual } from "./residual";
import { ResidualModes } from "./residual-modes";

export interface Lifting {
  /** R(v) / |||v||| for the lifting v. */
  lower: number;
  /** The root of the sum of the patches' energies. */
  patchEnergy: number;
  /** R(probe), if there was one. */
  probed: number;
}

export interface MappedLifting extends Lifting {
  /** The energy norm of v on each cell, scaled so that they add up to `lower`. */
  cells: Float64Array;
  /** The energy norm of each vertex's m_a. */
  patches: Float64Array;
}

export function equilibrate(residual: Residual, monitor: Monitor): Equilibration {
  const flux = blankEquilibration(residual.map.mesh, blocksOf(residual));
  sweep(residual, { flux }, monitor);
  return flux;
}

export const lowerBound = (residual: Residual, monitor: Monitor, probe?: Float64Array): Lifting =>
  sweep(residual, { lifting: { probe } }, monitor);

/** One sweep serves both bounds. */
export function equilibrateAndLift(
  residual: Residual,
  monitor: Monitor,
  probe?: Float64Array,
): { flux: Equilibration; lifting: Lifting } {
  const flux = blankEquilibration(residual.map.mesh, blocksOf(residual));
  return { flux, lifting: sweep(residual, { flux, lifting: { probe } }, monitor) };
}

export function liftResidual(residual: Residual, monitor: Monitor): MappedLifting {
  const { mesh } = residual.map;
  const [norms, patches] = [cellCount(mesh), vertexCount(mesh)].map((length) =>
    blockResults(length, blocksOf(residual)),
  );
  const lifting = sweep(residual, { lifting: { cells: norms, patches } }, monitor);
  const scale = lifting.lower && (lifting.lower / lifting.patchEnergy) ** 2;
  return { ...lifting, cells: norms.map((own) => scale * own), patches };
}

interface Wanted {
  flux?: Equilibration;
  lifting?: LiftingExtras;
}

interface Sweep extends Wanted {
  plan: SweepPlan;
  blocks: number;
}

/** Roughly, in products. */
function workPerCell({ discretization: { space }, rule }: Residual): number {
  return space.mesh.dimension ** 5 * space.element.size ** 2 + 16 * rule.count;
}

const blocksOf = (residual: Residual): number => blockCount(residual.map.mesh, workPerCell(residual));

function sweep(residual: Residual, wanted: Wanted, monitor: Monitor): Lifting {
  const { discretization, values, ruleDegree } = residual;
  const blocks = residual.isPlain ? blocksOf(residual) : 1;
  const job = { ...wanted, plan: sweepPlan(discretization.space.mesh), blocks };
  const sums =
    blocks === 1
      ? [sweeper(residual, job, monitor.tick)(0)]
      : monitor.share(
          PATCH_BOUNDS,
          { ...job, problem: portable(discretization), values, ruleDegree },
          blocks,
        );
  const total = (name: keyof LiftingSums): number => sums.reduce((sum, block) => sum + block[name], 0);
  const [work, norm] = [Math.abs(total("work")), Math.sqrt(total("energy"))];
  return { lower: norm > 0 ? work / norm : 0, patchEnergy: Math.sqrt(work), probed: total("probed") };
}

export const PATCH_BOUNDS: Task<
  Sweep & { problem: Portable; values: Float64Array; ruleDegree: number },
  LiftingSums
> = {
  name: "patch bounds",
  prepare: (input, tick) =>
    sweeper(new Residual(revived(input.problem), input.values, input.ruleDegree), input, tick),
};

const WORK_BETWEEN_TICKS = 200_000;

function sweeper(residual: Residual, job: Sweep, tick: () => void): (block: number) => LiftingSums {
  const { mesh } = residual.map;
  const modes = isSimplex(mesh.shape) ? new ResidualModes(residual) : undefined;
  const lifting = job.lifting && new LiftingProblems(residual, modes, job.lifting);
  const problems = new BothProblems(modes && job.flux && new FluxProblems(modes, job.flux), lifting);
  const cells = new PatchSweep(
    mesh,
    job.plan,
    problems,
    tick,
    Math.ceil(WORK_BETWEEN_TICKS / workPerCell(residual)),
  );
  return (block) => {
    const sums = { work: 0, energy: 0, probed: 0 };
    if (lifting) lifting.sums = sums;
    cells.run(blockStart(mesh, block, job.blocks), blockStart(mesh, block + 1, job.blocks));
    return sums;
  };
}

interface BothCell {
  flux: FluxCell;
  lifting: LiftingCell;
}

class BothProblems implements PatchProblems<BothCell> {
  private readonly ofFlux: Patch<FluxCell> = { count: 0, cells: [], corners: [], data: [] };
  private readonly ofLifting: Patch<LiftingCell> = { count: 0, cells: [], corners: [], data: [] };

  constructor(
    private readonly flux?: FluxProblems,
    private readonly lifting?: LiftingProblems,
  ) {}

  /** The part of an absent problem is never read. */
  allocate(): BothCell {
    return { flux: this.flux?.allocate(), lifting: this.lifting?.allocate() } as BothCell;
  }

  prepare(cell: number, data: BothCell): void {
    this.flux?.prepare(cell, data.flux);
    this.lifting?.prepare(cell, data.lifting);
  }

  solve({ count, cells, corners, data }: Patch<BothCell>): void {
    const { ofFlux, ofLifting } = this;
    ofFlux.count = ofLifting.count = count;
    ofFlux.cells = ofLifting.cells = cells;
    ofFlux.corners = ofLifting.corners = corners;
    for (let member = 0; member < count; member++) {
      ofFlux.data[member] = data[member].flux;
      ofLifting.data[member] = data[member].lifting;
    }
    this.flux?.solve(ofFlux);
    this.lifting?.solve(ofLifting);
  }

  finish(cell: number, data: BothCell): void {
    this.flux?.finish(cell, data.flux);
    this.lifting?.finish(cell, data.lifting);
  }
}
