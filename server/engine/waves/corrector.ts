// The part of a step that joins the cells (Marot-Lassauzaie and Bader 2025, equations 9, 11 and 30).
import { constant, dependsOn, type Scalar } from "../../model/expression/scalar";
import type { Waves } from "../../model/waves/system";
import { upTo } from "../mesh/reference-cell";
import type { Layout, Spot } from "./lattice";
import type { Block } from "./machine";
import { type Blocks, meanInTime, type Prediction } from "./predictor";
import { applied, minus, plus, type Program, times, total, ZERO } from "./program";
import { hasFixedSpeeds, waveSpeeds } from "./speeds";

const ROLE = "corrector";
const HALF = constant(0.5);
/** A coefficient that jumps at a face is read this far inside each cell, as a share of its size. */
const INSIDE = 1e-13;

/** What one side of each face brings to it. */
interface FaceSide {
  layout: Layout & { spots: Spot[] };
  state: Block[];
  fluxes: Blocks;
}

/** The faces across one axis. Face c is the low end of cell c, and those of the high side come last. */
export class Faces {
  /** The larger speed at each node. */
  readonly speed: Block;
  /** What leaves the cell below each face and what enters the one above, over the cell's size. */
  readonly transfers: Blocks[];
  /** For the low and the high side, its faces. None if the axis is periodic. */
  readonly boundary: number[][] = [[], []];
  /** For each cell, its high face. */
  private readonly highFaces: number[];
  private readonly sides: FaceSide[];
  private readonly traceLayout: Layout;

  constructor(
    private readonly program: Program,
    private readonly waves: Waves,
    private readonly axis: number,
    prediction: Prediction,
  ) {
    const { lattice } = program;
    const cells = upTo(lattice.cells);
    this.traceLayout = lattice.across(
      axis,
      cells.map((cell) => [cell, 0.5]),
    );
    // Beyond a side a face sees the interior again, which is outflow.
    const above = cells.map((cell): Spot => [cell, INSIDE]);
    const below = cells.map((cell): Spot => {
      const other = lattice.neighbour(cell, axis, 0);
      if (other === undefined) this.boundary[0].push(cell);
      return other === undefined ? above[cell] : [other, 1 - INSIDE];
    });
    this.highFaces = cells.map((cell) => {
      const other = lattice.neighbour(cell, axis, 1);
      if (other !== undefined) return other;
      this.boundary[1].push(below.length);
      below.push([cell, 1 - INSIDE]);
      return above.push([cell, 1 - INSIDE]) - 1;
    });
    const states = prediction.state.map((block) => this.traces(block));
    const fluxes = prediction.fluxes[axis].map((block) => block && this.traces(block));
    this.sides = [below, above].map((spots) => {
      const layout = lattice.across(axis, spots);
      const atFaces = (traces: Block[]): Block => this.gathered(traces, layout);
      return {
        layout,
        state: states.map(atFaces),
        fluxes: fluxes.map((traces) => traces && atFaces(traces)),
      };
    });
    const given = [0, 1].filter((end) => waves.system.exterior[2 * axis + end]);
    const isMean = prediction.course === prediction.state;
    const courses =
      isMean || given.length === 0 ? states : prediction.course.map((block) => this.traces(block));
    for (const end of given) this.impose(end, courses);
    this.speed = this.largerSpeed();
    this.transfers = this.riemann();
  }

  /** Adds the face terms to the stored state, one end of the cells after the other. */
  update(stored: Block[]): void {
    const { program, axis, traceLayout, highFaces } = this;
    const { machine, lattice } = program;
    const [own, increment] = [machine.block(ROLE, traceLayout), machine.block(ROLE, lattice.nodes)];
    const { lanes } = this.sides[0].layout;
    for (const end of [0, 1])
      this.transfers[1 - end].forEach((transfer, i) => {
        if (!transfer) return;
        program.gather(own, (index) => {
          const cell = lattice.laneCells[index % traceLayout.lanes];
          return (
            transfer.start + Math.floor(index / traceLayout.lanes) * lanes + (end ? highFaces[cell] : cell)
          );
        });
        const lift = lattice.tables.lifts[end].map((value) => [end ? -value : value]);
        program.contract(ROLE, "the face term", axis, lift, own, [increment]);
        addTo(program, stored[i], increment);
      });
  }

  /** At the low and the high end of each cell. */
  private traces(block: Block): Block[] {
    const { program, axis } = this;
    const layout = { ...this.traceLayout, slices: (block.layout as Layout).slices };
    const traces = [0, 1].map(() => program.machine.block("predictor", layout));
    program.contract("predictor", "the traces", axis, program.lattice.tables.ends, block, traces);
    return traces.map((trace) => program.cast(ROLE, trace, "the face data"));
  }

  /** A trace that is a mean serves all the times of the layout. */
  private gathered(traces: Block[], layout: FaceSide["layout"]): Block {
    const block = this.program.machine.block(ROLE, layout);
    this.program.gather(block, (index) => {
      const [cell, at] = layout.spots[index % layout.lanes];
      const { start, length } = traces[Math.round(at)];
      return start + ((Math.floor(index / layout.lanes) * this.traceLayout.lanes + cell) % length);
    });
    return block;
  }

  /** The exterior state and its flux are taken at each node in time, and then averaged. */
  private impose(end: number, courses: Block[][]): void {
    const { program, axis } = this;
    const { machine, lattice } = program;
    const { exterior, fluxes } = this.waves.system;
    const [faces, outside] = [this.boundary[end], this.sides[end]];
    const spots = faces.map((face) => outside.layout.spots[face]);
    const layout = lattice.across(axis, spots, 2 * end - 1);
    const inTime = { ...layout, slices: lattice.width };
    const evaluated = (scalars: Scalar[], unknowns: Block[]): Block[] => {
      const values = program.bound(ROLE, inTime, scalars, unknowns);
      const outputs = values.map((value): [Block, Scalar] => [machine.block(ROLE, inTime), value]);
      program.map(ROLE, "the exterior state", outputs);
      return outputs.map(([block]) => block);
    };
    const interior = courses.map((traces) => this.gathered(traces, inTime));
    const state = evaluated(exterior[2 * axis + end] as Scalar[], interior);
    const laneOf = new Map(faces.map((face, lane) => [face, lane]));
    // The inner flux is taken in the same way, so that at a wall the two cancel exactly.
    const targets = [...outside.state, ...outside.fluxes, ...this.sides[1 - end].fluxes];
    [...state, ...evaluated(fluxes[axis], state), ...evaluated(fluxes[axis], interior)].forEach(
      (block, k) => {
        const target = targets[k];
        if (!target) return;
        const mean = meanInTime(program, ROLE, block, layout);
        program.gather(target, (index) => {
          const lane = laneOf.get(index % outside.layout.lanes);
          return lane === undefined
            ? undefined
            : mean.start + Math.floor(index / outside.layout.lanes) * layout.lanes + lane;
        });
      },
    );
  }

  /** A given speed is a formula like any other. An eigenvalue is found in fp64, and rounded once. */
  private largerSpeed(): Block {
    const { program, waves, axis, sides } = this;
    const { machine, clock } = program;
    const block = machine.block(ROLE, sides[0].layout);
    const stage = "the wave speeds";
    const { speed } = waves.settings;
    if (speed && !hasFixedSpeeds(waves)) {
      const sizes = sides.map(({ layout, state }) =>
        applied("abs", ...program.bound(ROLE, layout, [speed.value], state)),
      );
      program.map(ROLE, stage, [[block, applied("max", ...sizes)]]);
      return block;
    }
    const speeds = sides.map(({ layout }) => waveSpeeds(waves, axis, layout));
    const measure = (): void => {
      speeds.forEach((side, k) =>
        side.measure(
          sides[k].state.map((unknown) => machine.read(unknown)),
          clock.time,
        ),
      );
      const [larger, other] = speeds.map(({ values }) => values);
      for (let i = 0; i < larger.length; i++) larger[i] = Math.max(larger[i], other[i]);
      machine.write(block, larger);
    };
    (hasFixedSpeeds(waves) ? program.setup : program.kernels).push(
      machine.task(ROLE, stage, [], [block], measure),
    );
    return block;
  }

  /** G = (F- + F+) / 2 + s (level- - level+) / 2. The cell below loses G + J, and the one above gains G - J. */
  private riemann(): Blocks[] {
    const { program, axis, sides, speed } = this;
    const { system, settings } = this.waves;
    const [below, above] = sides;
    const ratio = program.factor(ROLE, (step) => step / program.lattice.sizes[axis]);
    const levels = sides.map(({ layout, state }) => program.bound(ROLE, layout, settings.levels, state));
    const shared = below.fluxes.map((flux, i) => {
      const damping = times(speed, minus(levels[0][i], levels[1][i]));
      return times(HALF, plus(plus(flux ?? ZERO, above.fluxes[i] ?? ZERO), damping));
    });
    const isPlaced = dependsOn(system.products?.[axis].flat() ?? [], "coordinate");
    const lower = this.pathTerms(below.layout);
    const upper = isPlaced ? this.pathTerms(above.layout) : lower;
    const leaving = shared.map((flux, i) => times(ratio, plus(flux, lower[i])));
    const entering = shared.map((flux, i) =>
      upper[i] === ZERO ? undefined : times(ratio, minus(flux, upper[i])),
    );
    const values = [...leaving, ...entering.map((value) => value ?? ZERO)];
    const blocks = program.stored(ROLE, "the Riemann solver", below.layout, values);
    const out = blocks.slice(0, shared.length);
    return [out, entering.map((value, i) => (value ? blocks[shared.length + i] : out[i]))];
  }

  /** J = B (q+ - q-) / 2, with B at the middle of the straight path between the two states. */
  private pathTerms(layout: Layout): Scalar[] {
    const [below, above] = this.sides.map(({ state }) => state);
    const matrix = this.waves.system.products?.[this.axis];
    if (!matrix) return below.map(() => ZERO);
    const middle = below.map((value, j) => times(HALF, plus(value, above[j])));
    const jumps = below.map((value, j) => minus(above[j], value));
    const entries = this.program.bound(ROLE, layout, matrix.flat(), middle);
    return below.map((_, i) =>
      times(HALF, total(jumps.map((jump, j) => times(entries[i * below.length + j], jump)))),
    );
  }
}

export function addTo(program: Program, stored: Block, increment: Block): void {
  const stage = "the update of the state";
  program.map("storage", stage, [[stored, plus(stored, program.cast("storage", increment, stage))]]);
}
