import { PackedSystem, triangle } from "../linalg/packed";
import { DRAIN, type FluxCell } from "./flux-cells";
import type { FluxTables } from "./flux-tables";
import type { Patch } from "./patch-sweep";

const NONE = -1;

/**
 * The least field with given jumps and divergence on a patch. One such field is carried along a spanning tree of the
 * cells. What may be added to it is free of constraints: the higher moments of each facet, and a flow round each loop
 * of cells, of which a vertex of a triangulation has one. So the system is definite, and equilibrium does not rest on it.
 */
export class FluxPatch {
  private readonly system = new PackedSystem();
  private readonly gradient: Float64Array;
  private rows = 0;
  /** The members, each after its parent. */
  private order = new Int32Array();
  private reached = 0;
  /** For each member: its place in the order; its parent, or NONE; and their facet's first moment on either side. */
  private rank = new Int32Array();
  private parent = new Int32Array();
  private upward = new Int32Array();
  private downward = new Int32Array();
  /** For each facet outside the tree: a member and its first moment there, on either side. */
  private loops = new Int32Array();
  private loopsEnd = 0;
  /** For each member: the unknowns that reach it, as a row, a moment that it raises and one that it lowers. */
  private terms = new Int32Array();
  private termsEnd = new Int32Array();
  private room = 0;
  private lack = new Float64Array();

  /** Without `hasRim`, the members' corners do not tell on which facets the hat function vanishes. */
  constructor(
    private readonly tables: FluxTables,
    private readonly hasRim: boolean,
  ) {
    this.gradient = new Float64Array(tables.facetMoments + 1);
  }

  solve(patch: Patch<FluxCell>): void {
    const { count } = patch;
    if (count > this.order.length) this.reserve(count);
    this.rows = this.reached = this.loopsEnd = 0;
    for (let member = 0; member < count; member++) {
      this.rank[member] = NONE;
      this.termsEnd[member] = member * this.room;
    }
    this.plantDrains(patch);
    if (this.reached > 0) this.growTrees(patch, 0, false);
    for (let member = 0; this.reached < count; member++) {
      if (this.rank[member] !== NONE) continue;
      this.attach(member, NONE, NONE, NONE);
      this.growTrees(patch, this.reached - 1, true);
    }
    for (let loop = 0; loop < this.loopsEnd; loop += 4) this.addLoop(loop);
    this.assemble(patch, this.system.reset(this.rows));
    this.correct(patch, this.system.solve());
  }

  private reserve(count: number): void {
    const { facetMoments, momentsPerFacet } = this.tables;
    const facets = (count * facetMoments) / momentsPerFacet;
    const blank = (): Int32Array<ArrayBuffer> => new Int32Array(count);
    [this.order, this.rank, this.parent] = [blank(), blank(), blank()];
    [this.upward, this.downward, this.termsEnd] = [blank(), blank(), blank()];
    this.room = 3 * (facetMoments + facets);
    this.terms = new Int32Array(count * this.room);
    this.loops = new Int32Array(4 * facets);
    this.lack = new Float64Array(count);
  }

  private attach(member: number, parent: number, upward: number, downward: number): void {
    this.order[(this.rank[member] = this.reached++)] = member;
    this.parent[member] = parent;
    this.upward[member] = upward;
    this.downward[member] = downward;
  }

  /** Each member with a Dirichlet facet is a root. */
  private plantDrains({ count, data, corners }: Patch<FluxCell>): void {
    for (let member = 0; member < count; member++) {
      const { across, hasDrain } = data[member];
      const rim = this.hasRim ? 2 * corners[member] : NONE;
      for (let side = 0; hasDrain && side < across.length; side += 2) {
        if (across[side] !== DRAIN || side === rim) continue;
        const first = (side >> 1) * this.tables.momentsPerFacet;
        if (this.rank[member] === NONE) this.attach(member, NONE, first, NONE);
        else this.closeLoop(member, first, NONE, NONE);
        this.freeHigherMoments(member, first, NONE, NONE);
      }
    }
  }

  /** Breadth first, from the roots at the end of the order. */
  private growTrees(patch: Patch<FluxCell>, from: number, isClosed: boolean): void {
    const { count, cells, data, corners } = patch;
    const { order, rank } = this;
    const { momentsPerFacet } = this.tables;
    for (let next = from; next < this.reached; next++) {
      const member = order[next];
      const { across } = data[member];
      const rim = this.hasRim ? 2 * corners[member] : NONE;
      for (let side = 0; side < across.length; side += 2) {
        const first = (side >> 1) * momentsPerFacet;
        if (side === rim || first === this.upward[member]) continue;
        const cell = across[side];
        let other = 0;
        while (other < count && cells[other] !== cell) other++;
        if (other === count || rank[other] > next) continue;
        const opposite = across[side + 1] * momentsPerFacet;
        if (rank[other] === NONE) this.attach(other, member, opposite, first);
        else this.closeLoop(member, first, other, opposite);
        this.freeHigherMoments(member, first, other, opposite);
      }
    }
    this.carry(patch, from, isClosed);
  }

  /**
   * Sends what each cell lacks of its outflow towards the root. Cells with no Dirichlet facet to drain through balance
   * only if w is Galerkin-orthogonal: what is left over is spread by volume, and shows in the defect.
   */
  private carry({ data, corners }: Patch<FluxCell>, from: number, isClosed: boolean): void {
    const { order, lack, reached, upward } = this;
    const { width, facetMoments, momentsPerFacet } = this.tables;
    let total = 0;
    let volume = 0;
    for (let next = from; next < reached; next++) {
      const member = order[next];
      const share = data[member].shares[corners[member]];
      let own = share[width - 1];
      for (let k = 0; k < facetMoments; k += momentsPerFacet) own -= share[k];
      total += lack[member] = own;
      volume += data[member].volume;
    }
    const density = isClosed ? total / volume : 0;
    for (let next = reached - 1; next >= (isClosed ? from + 1 : from); next--) {
      const member = order[next];
      const parent = this.parent[member];
      const flow = lack[member] - density * data[member].volume;
      data[member].shares[corners[member]][upward[member]] += flow;
      if (parent === NONE) continue;
      data[parent].shares[corners[parent]][this.downward[member]] -= flow;
      lack[parent] += flow;
    }
  }

  private addTerm(member: number, raised: number, lowered: number): void {
    const { terms } = this;
    const at = this.termsEnd[member];
    terms[at] = this.rows;
    terms[at + 1] = raised;
    terms[at + 2] = lowered;
    this.termsEnd[member] = at + 3;
  }

  private freeHigherMoments(member: number, first: number, other: number, opposite: number): void {
    const { momentsPerFacet, facetMoments: neither } = this.tables;
    for (let m = 1; m < momentsPerFacet; m++, this.rows++) {
      this.addTerm(member, first + m, neither);
      if (other !== NONE) this.addTerm(other, neither, opposite + m);
    }
  }

  private closeLoop(member: number, first: number, other: number, opposite: number): void {
    const { loops, loopsEnd: at } = this;
    loops[at] = member;
    loops[at + 1] = first;
    loops[at + 2] = other;
    loops[at + 3] = opposite;
    this.loopsEnd = at + 4;
  }

  /** The flow leaves one member for another, and returns by the tree: through a common ancestor, or through the drains. */
  private addLoop(loop: number): void {
    const { loops, rank, parent, upward, downward } = this;
    let giver = loops[loop];
    let exit = loops[loop + 1];
    let taker = loops[loop + 2];
    let entry = loops[loop + 3];
    while (giver !== taker) {
      if (taker === NONE || (giver !== NONE && rank[giver] > rank[taker])) {
        this.addTerm(giver, exit, upward[giver]);
        exit = downward[giver];
        giver = parent[giver];
      } else {
        this.addTerm(taker, upward[taker], entry);
        entry = downward[taker];
        taker = parent[taker];
      }
    }
    if (giver !== NONE) this.addTerm(giver, exit, entry);
    this.rows++;
  }

  private assemble({ count, data, corners }: Patch<FluxCell>, matrix: Float64Array): void {
    const { terms, gradient, room, tables } = this;
    const { width } = tables;
    const load = triangle(this.rows);
    for (let member = 0; member < count; member++) {
      const { mass, weight, shares } = data[member];
      const { coupling } = mass;
      const first = member * room;
      const end = this.termsEnd[member];
      tables.coupled(coupling, shares[corners[member]], 0, gradient, 0);
      for (let term = first; term < end; term += 3) {
        const row = triangle(terms[term]);
        const raised = terms[term + 1] * width;
        const lowered = terms[term + 2] * width;
        matrix[load + terms[term]] += weight * (gradient[terms[term + 2]] - gradient[terms[term + 1]]);
        for (let earlier = first; earlier <= term; earlier += 3) {
          const up = terms[earlier + 1];
          const down = terms[earlier + 2];
          matrix[row + terms[earlier]] +=
            weight *
            (coupling[raised + up] -
              coupling[lowered + up] -
              (coupling[raised + down] - coupling[lowered + down]));
        }
      }
    }
  }

  private correct({ count, data, corners }: Patch<FluxCell>, solution: Float64Array): void {
    const { terms, room } = this;
    for (let member = 0; member < count; member++) {
      const share = data[member].shares[corners[member]];
      for (let term = member * room, end = this.termsEnd[member]; term < end; term += 3) {
        const value = solution[terms[term]];
        share[terms[term + 1]] += value;
        share[terms[term + 2]] -= value;
      }
    }
  }
}
