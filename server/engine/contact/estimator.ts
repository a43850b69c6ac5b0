// Ben Gharbia, Ferzly, Vohralík and Yousef (2022), theorems 7.1 and 7.3 and corollary 7.4, all in fp64.
import { inQuadrature, rootSumSquare } from "../estimators/energy";
import { difference } from "../estimators/reference-solution";
import type { Doubt } from "../estimators/survey";
import { cellDiameter } from "../mesh/geometry";
import { potentialOf } from "../volumes/potential";
import { Admissible } from "./admissible";
import { DualNorms } from "./dual-norms";
import type { Grid } from "./grid";

/** A figure, and where it comes from. */
export interface Share {
  size: number;
  cells: Float64Array;
}

/** The terms of the bound at one iterate. */
export interface Terms {
  /** By membrane: the outflows of minus its gradient, and its potential in the broken quadratics. */
  outflows: Float64Array[];
  potentials: Float64Array[];
  /** The energy norm of the potentials. */
  norm: number;
  discretization: Share;
  /** What the iterate's force and gap miss of complementarity. */
  violation: Share;
  /** The bound, given the norm of an exact algebraic flux. */
  total(algebraic: Share): Share;
  doubt?: Doubt;
}

/** A Newton step, in fp64. */
export interface Step {
  before: Float64Array;
  /** As the layer computed them. */
  residual: Float64Array;
  update: Float64Array;
  length: number;
}

const shareOf = (cells: Float64Array): Share => ({ size: rootSumSquare(cells), cells });

export const sumOf = (...shares: Share[]): Share => ({
  size: shares.reduce((sum, { size }) => sum + size, 0),
  cells: shares.map(({ cells }) => cells).reduce((a, b) => a.map((share, cell) => share + b[cell])),
});

export class ContactEstimator {
  readonly oscillation: Share;
  readonly admissible: Admissible;
  readonly duals: DualNorms;
  private readonly doubt?: Doubt;

  constructor(readonly grid: Grid) {
    const { membranes, mesh, cells } = grid;
    const { volumes } = cells.geometry;
    this.admissible = new Admissible(grid);
    this.duals = new DualNorms(grid);
    const varying = membranes.map(({ load }) =>
      load.deviations.map((deviation, cell) => (cellDiameter(mesh, cell) / Math.PI) * deviation),
    );
    // A mean that is known only within a slack is paid for as if all slacks had one sign.
    const uncertain = membranes.map(({ load }) =>
      this.duals.sharp(load.slack.map((slack, cell) => slack * volumes[cell])),
    );
    this.oscillation = sumOf(this.overTensions(varying), this.overTensions(uncertain));
    const wild = membranes.find(({ load }) => load.unboundedAt);
    this.doubt = wild && {
      reason: `No bound on the source of \`${wild.unknown}\` was found near ${wild.load.unboundedAt}. Cap it there with \`min\` or \`max\`.`,
      range: wild.range,
    };
  }

  /** By membrane, what each cell's balance of forces misses. */
  imbalances(x: Float64Array): Float64Array[] {
    const { grid } = this;
    const { cells } = grid;
    const force = grid.force(x);
    return grid.membranes.map(({ coupling, tension, load, fixedValues }, k) => {
      const sources = new Float64Array(cells.count);
      for (let cell = 0; cell < cells.count; cell++)
        sources[cell] = (load.means[cell] + coupling * force[cell]) * cells.geometry.volumes[cell];
      return cells.imbalance(sources, grid.outflows(grid.part(x, k), fixedValues, tension));
    });
  }

  /** Splits those after a step: what the linear solver `left`, and what rounding the residual and the iterate added. */
  causes(imbalances: Float64Array[], step: Step | undefined): Record<"left" | "rounded", Float64Array[]> {
    let left = imbalances;
    if (step) {
      const { before, residual, update, length } = step;
      const then = this.imbalances(before);
      left = this.imbalances(before.map((value, at) => value - length * update[at])).map((own, k) =>
        difference(difference(own, then[k]), this.grid.part(residual, k)),
      );
    }
    return { left, rounded: imbalances.map((own, k) => difference(own, left[k])) };
  }

  /** The norm of a flux that makes up for imbalances exactly. The `sharp` one takes a solve. */
  algebraic(imbalances: Float64Array[], flux: "swept" | "sharp" = "swept"): Share {
    return this.overTensions(imbalances.map((imbalance) => this.duals[flux](imbalance)));
  }

  /** How much complementarity changed in a step, (7.20c). It steers the loops, and the bound does without it. */
  linearization(x: Float64Array, before: Float64Array): Share {
    const { grid } = this;
    const [force, old, gap, oldGap] = [grid.force(x), grid.force(before), grid.gap(x), grid.gap(before)];
    return sumOf(
      this.pull(force.map((value, cell) => Math.min(value, 0) - Math.min(old[cell], 0))),
      this.work((cell) => (Math.max(force[cell], 0) - Math.max(old[cell], 0)) * (gap[cell] - oldGap[cell])),
    );
  }

  /** The energy of the negative part of the gap. The bound holds it as nonconformity, though no finer mesh lowers it. */
  penetration(x: Float64Array): Share {
    const { grid } = this;
    const depths = grid.gap(x).map((gap) => Math.min(gap, 0) / Math.sqrt(grid.compliance));
    return shareOf(grid.cells.norms(grid.outflows(depths)));
  }

  terms(x: Float64Array): Terms {
    const { grid, oscillation } = this;
    const { membranes, cells } = grid;
    grid.monitor.tick();
    const outflows = membranes.map(({ fixedValues }, k) => grid.outflows(grid.part(x, k), fixedValues));
    const potentials = outflows.map((own, k) => potentialOf(cells, own, grid.part(x, k), grid.anchor));
    const { distances, gaps, doubt = this.doubt } = this.admissible.near(potentials);
    const [force, gap] = [grid.force(x), grid.gap(x)];
    const pushing = (over: (cell: number) => number): Share =>
      this.work((cell) => Math.max(force[cell], 0) * over(cell));
    const nonconformity = shareOf(distances);
    const pull = this.pull(force.map((value) => Math.min(value, 0)));
    const energies = outflows.map(
      (own, k) => Math.sqrt(membranes[k].tension) * rootSumSquare(cells.norms(own)),
    );
    return {
      outflows,
      potentials,
      norm: Math.hypot(...energies),
      discretization: sumOf(
        oscillation,
        nonconformity,
        pushing((cell) => gaps[cell] - gap[cell]),
      ),
      violation: sumOf(
        pull,
        pushing((cell) => gap[cell]),
      ),
      total: (algebraic) => {
        const [linear, work] = [
          sumOf(oscillation, algebraic, nonconformity, pull),
          pushing((cell) => gaps[cell]),
        ];
        return { size: Math.hypot(linear.size, work.size), cells: inQuadrature(linear.cells, work.cells) };
      },
      doubt,
    };
  }

  /** Of a force that acts on all membranes. */
  private pull(force: Float64Array): Share {
    const scale = Math.sqrt(this.grid.compliance);
    return shareOf(this.duals.ofValues(force).map((share) => scale * share));
  }

  /** The root of twice the size of an integral, in which the cells may cancel. */
  private work(density: (cell: number) => number): Share {
    const terms = this.grid.cells.geometry.volumes.map((volume, cell) => 2 * volume * density(cell));
    return {
      size: Math.sqrt(Math.abs(terms.reduce((sum, term) => sum + term, 0))),
      cells: terms.map((term) => Math.sqrt(Math.abs(term))),
    };
  }

  /** Dual norms of loads on each membrane, as one in the energy's dual norm. */
  private overTensions(shares: Float64Array[]): Share {
    const scaled = shares.map((own, k) =>
      own.map((share) => share / Math.sqrt(this.grid.membranes[k].tension)),
    );
    return shareOf(
      scaled.reduce<Float64Array>((a, b) => inQuadrature(a, b), new Float64Array(this.grid.cells.count)),
    );
  }
}
