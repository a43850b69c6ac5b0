// Tells a shock from a smooth solution on too coarse a mesh: a shock is far rougher than its start was.
import { compile } from "../../model/expression/compile";
import { dependsOn } from "../../model/expression/scalar";
import type { WaveProblem } from "../../model/waves/system";
import { jacobi } from "../elements/polynomials";
import { largestSize } from "../linalg/vectors";
import type { Monitor } from "../monitor";
import { Lattice } from "./lattice";
import { Halt, pointOf } from "./machine";
import type { State } from "./measures";
import { Pass, SAFE_CFL } from "./pass";

/** A roughness below this share of an unknown's range is no shock. */
const ROUGH = 0.08;
/** Nor is one below this many times that of a smooth start. */
const GROWTH = 3;
/** A range below this share of the state's size is rounding. */
const FLAT = 1e-9;
/** From a flat start, the first waves are rough until they have crossed this many cells. */
const CELLS_TO_CROSS = 4;
const JUMP_SAMPLES = 1024;
/** By dimension: with fewer nodes along an axis, a shock must show on a mesh that has this many. */
const TRUSTED_NODES = [256, 48];

interface Roughness {
  size: number;
  index: number;
  axis: number;
}

/** Only speeds that depend on the solution can steepen it. */
export const canSteepen = ({ waves }: WaveProblem): boolean =>
  dependsOn(waves.system.jacobians.flat(2), "unknown");

/** It watches a pass in fp64, in which rounding roughens nothing. */
export class ShockWatch {
  startsWithJump = false;
  private finer?: ShockWatch;
  private readonly start: State;
  private readonly ranges: number[];
  private readonly allowed: number[];
  private readonly watched: number[];
  private readonly startsFlat: boolean;
  private readonly change: Float64Array;
  private readonly topMode: number[];

  constructor(private readonly pass: Pass) {
    const { lattice, problem } = pass;
    const { degree, tables } = lattice;
    // The one mode of a straight line is its slope, which is no roughness.
    this.topMode = tables.nodes.map((x, i) =>
      degree > 1 ? (2 * degree + 1) * tables.weights[i] * jacobi(degree, 0, 2 * x - 1)[0] : 0,
    );
    this.start = pass.state.map((values) => values.slice());
    this.change = new Float64Array(this.start[0].length);
    this.ranges = this.start.map(rangeOf);
    const moving = this.start.flatMap((_, k) => (problem.waves.system.steady[k] ? [] : [k]));
    const varying = moving.filter((k) => this.ranges[k] > FLAT * largestSize(this.start[k]));
    this.startsFlat = varying.length === 0;
    this.watched = this.startsFlat ? moving : varying;
    this.allowed = this.start.map((values, k) => {
      const roughness = this.roughness(values);
      const jumps = varying.includes(k) && this.jumpNear(k, roughness) > roughness.size / 4;
      this.startsWithJump ||= jumps && roughness.size > ROUGH * this.ranges[k];
      return jumps ? 0 : GROWTH * roughness.size;
    });
  }

  /** On a coarse mesh a steep front is rough too, so a finer pass must agree. */
  confirmed(monitor: Monitor): Halt | undefined {
    const suspicion = this.look();
    if (!suspicion || this.startsWithJump) return suspicion;
    const { problem, lattice, machine, time, courant } = this.pass;
    const { grid, degree, dimension, width } = lattice;
    const factor = Math.ceil(TRUSTED_NODES[dimension - 1] / (width * grid.cells[suspicion.facts.axis ?? 0]));
    if (factor === 1 || courant > 1) return suspicion;
    const cells = grid.cells.map((count) =>
      count * width < TRUSTED_NODES[dimension - 1] ? factor * count : count,
    );
    this.finer ??= new ShockWatch(
      new Pass(problem, new Lattice({ ...grid, cells }, degree), machine.formats),
    );
    const { pass } = this.finer;
    while (pass.time < time && !pass.halt) {
      pass.stepTowards(time, SAFE_CFL);
      monitor.tick();
    }
    return pass.halt ? suspicion : this.finer.look();
  }

  /** The change since the start is judged, so that a jump that stays at rest passes. */
  look(): Halt | undefined {
    const { pass, change, ranges } = this;
    const { state, lattice } = pass;
    const crossed = (pass.time - pass.problem.time.start) * pass.speed;
    if (this.startsFlat && crossed < CELLS_TO_CROSS * Math.max(...lattice.sizes)) return undefined;
    for (const k of this.watched) {
      ranges[k] = Math.max(ranges[k], rangeOf(state[k]));
      for (let i = 0; i < change.length; i++) change[i] = state[k][i] - this.start[k][i];
      const { size, index, axis } = this.roughness(change);
      if (size > Math.max(ROUGH * ranges[k], this.allowed[k], FLAT * Math.max(...state.map(largestSize))))
        return new Halt("shock", { point: pointOf(lattice.nodes, index), axis });
    }
    return undefined;
  }

  /** The largest jump across a face, or highest Legendre mode of a cell, on any line of nodes. */
  private roughness(values: Float64Array): Roughness {
    const { lattice } = this.pass;
    const { width, cells, perFace, nodes, tables } = lattice;
    const [low, high] = tables.ends;
    const worst = { size: 0, index: 0, axis: 0 };
    for (const axis of lattice.axes) {
      const [stride, across] = [nodes.lanes * width ** axis, nodes.lanes * width ** (1 - axis)];
      for (let cell = 0; cell < cells; cell++) {
        const next = lattice.neighbour(cell, axis, 1);
        for (let line = 0; line < perFace; line++) {
          let [mode, jump] = [0, 0];
          for (let i = 0, at = line * across; i < width; i++, at += stride) {
            mode += this.topMode[i] * values[at + cell];
            if (next !== undefined) jump += high[i] * values[at + cell] - low[i] * values[at + next];
          }
          const size = Math.max(Math.abs(mode), Math.abs(jump));
          if (size <= worst.size) continue;
          const node = size === Math.abs(jump) ? width - 1 : width >> 1;
          Object.assign(worst, { size, index: line * across + node * stride + cell, axis });
        }
      }
    }
    return worst;
  }

  /** The largest difference between close samples of the start, within a cell's size of a node. */
  private jumpNear(unknown: number, { index, axis }: Roughness): number {
    const { lattice, problem } = this.pass;
    const [low, high] = lattice.grid.extents[axis];
    const centre = pointOf(lattice.nodes, index);
    const points = new Float64Array(3 * JUMP_SAMPLES).map((_, i) => {
      if (i % 3 !== axis) return centre[i % 3];
      const x = centre[axis] + lattice.sizes[axis] * ((2 * i) / (3 * JUMP_SAMPLES) - 1);
      if (!lattice.grid.periodic[axis]) return Math.min(high, Math.max(low, x));
      return x - (high - low) * Math.floor((x - low) / (high - low));
    });
    const values = new Float64Array(JUMP_SAMPLES);
    const start = compile([problem.components[unknown].initial.value]);
    start({ count: JUMP_SAMPLES, points, group: 0, time: problem.time.start }, values);
    return largestSize(values.subarray(1).map((value, i) => value - values[i]));
  }
}

function rangeOf(values: Float64Array): number {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < least) least = value;
    if (value > most) most = value;
  }
  return most - least;
}
