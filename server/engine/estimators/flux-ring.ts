import { PackedSystem, triangle } from "../linalg/packed";
import type { FluxCell } from "./flux-cells";
import type { FluxTables } from "./flux-tables";
import type { Patch } from "./patch-sweep";

/**
 * `FluxPatch` for the triangles that close round an inner vertex, which need no search for trees and loops.
 * The unknowns are the higher moments of each spoke, and last the flow round the ring.
 */
export class FluxRing {
  private readonly system = new PackedSystem();
  private readonly gradient: Float64Array;
  /** For each cell, in the ring's order: its member, and the first moments of the spokes by which it is entered and left. */
  private steps = new Int32Array();

  constructor(private readonly tables: FluxTables) {
    this.gradient = new Float64Array(tables.facetMoments + 1);
  }

  /** Does nothing, and returns false, unless the patch is one ring. */
  solve(patch: Patch<FluxCell>): boolean {
    if (!this.walk(patch)) return false;
    this.carry(patch);
    const flow = patch.count * (this.tables.momentsPerFacet - 1);
    this.assemble(patch, this.system.reset(flow + 1), flow);
    this.correct(patch, this.system.solve(), flow);
    return true;
  }

  private walk({ count, cells, corners, data }: Patch<FluxCell>): boolean {
    if (this.steps.length < 3 * count) this.steps = new Int32Array(3 * count);
    const { steps } = this;
    const { momentsPerFacet } = this.tables;
    let member = 0;
    let entry = corners[0] === 0 ? 1 : 0;
    for (let at = 0; at < 3 * count; at += 3) {
      if (member === 0 && at > 0) return false;
      const exit = 3 - corners[member] - entry;
      steps[at] = member;
      steps[at + 1] = entry * momentsPerFacet;
      steps[at + 2] = exit * momentsPerFacet;
      const { across } = data[member];
      const next = across[2 * exit];
      entry = across[2 * exit + 1];
      for (member = 0; cells[member] !== next;) if (++member === count) return false;
    }
    return member === 0 && count > 2;
  }

  /** Hands on what each cell lacks of its outflow. What the whole ring lacks is spread by volume. */
  private carry({ count, corners, data }: Patch<FluxCell>): void {
    const { steps } = this;
    const outflow = this.tables.width - 1;
    let total = 0;
    let volume = 0;
    for (let at = 0; at < 3 * count; at += 3) {
      const cell = data[steps[at]];
      const share = cell.shares[corners[steps[at]]];
      total += share[outflow] - share[steps[at + 1]] - share[steps[at + 2]];
      volume += cell.volume;
    }
    const density = total / volume;
    let flow = 0;
    for (let at = 0; at < 3 * count; at += 3) {
      const cell = data[steps[at]];
      const share = cell.shares[corners[steps[at]]];
      const entering = (share[steps[at + 1]] -= flow);
      if (at + 3 === 3 * count) break;
      flow = share[outflow] - entering - share[steps[at + 2]] - density * cell.volume;
      share[steps[at + 2]] += flow;
    }
  }

  /** An unknown raises a moment of the cell before its spoke, and lowers that of the cell after it. */
  private assemble({ count, corners, data }: Patch<FluxCell>, matrix: Float64Array, flow: number): void {
    const { steps, gradient, tables } = this;
    const { width } = tables;
    const higher = tables.momentsPerFacet - 1;
    const round = triangle(flow);
    const load = triangle(flow + 1);
    for (
      let at = 0, before = flow - higher, after = 0;
      at < 3 * count;
      at += 3, before = after, after += higher
    ) {
      const { mass, weight, shares } = data[steps[at]];
      const { coupling } = mass;
      const entry = steps[at + 1];
      const exit = steps[at + 2];
      tables.coupled(coupling, shares[corners[steps[at]]], 0, gradient, 0);
      matrix[round + flow] +=
        weight *
        (coupling[exit * width + exit] -
          2 * coupling[exit * width + entry] +
          coupling[entry * width + entry]);
      matrix[load + flow] += weight * (gradient[entry] - gradient[exit]);
      for (let j = 0; j < higher; j++) {
        const lowered = (entry + 1 + j) * width;
        const raised = (exit + 1 + j) * width;
        const rowBefore = triangle(before + j);
        const rowAfter = triangle(after + j);
        matrix[load + before + j] += weight * gradient[entry + 1 + j];
        matrix[load + after + j] -= weight * gradient[exit + 1 + j];
        matrix[round + before + j] += weight * (coupling[lowered + entry] - coupling[lowered + exit]);
        matrix[round + after + j] += weight * (coupling[raised + exit] - coupling[raised + entry]);
        for (let l = 0; l <= j; l++) {
          matrix[rowBefore + before + l] += weight * coupling[lowered + entry + 1 + l];
          matrix[rowAfter + after + l] += weight * coupling[raised + exit + 1 + l];
        }
        for (let l = 0; l < higher; l++) {
          if (at > 0) matrix[rowAfter + before + l] -= weight * coupling[raised + entry + 1 + l];
          else matrix[rowBefore + l] -= weight * coupling[lowered + exit + 1 + l];
        }
      }
    }
  }

  private correct({ count, corners, data }: Patch<FluxCell>, solution: Float64Array, flow: number): void {
    const { steps } = this;
    const higher = this.tables.momentsPerFacet - 1;
    for (
      let at = 0, before = flow - higher, after = 0;
      at < 3 * count;
      at += 3, before = after, after += higher
    ) {
      const share = data[steps[at]].shares[corners[steps[at]]];
      const entry = steps[at + 1];
      const exit = steps[at + 2];
      share[entry] -= solution[flow];
      share[exit] += solution[flow];
      for (let j = 0; j < higher; j++) {
        share[entry + 1 + j] -= solution[before + j];
        share[exit + 1 + j] += solution[after + j];
      }
    }
  }
}
