import type { Component, DifferenceChoice } from "../../../model/evolution";
import type { Algebra } from "../../../model/expression/algebra";
import { derivativesBy } from "../../../model/expression/derivative";
import { isConstant, type Scalar } from "../../../model/expression/scalar";
import { substitute } from "../../../model/expression/substitute";
import {
  diffusionEntry,
  gradientTerms,
  type UnknownLeaf,
  unknownsIn,
} from "../../../model/expression/unknowns";
import { freshAlgebra } from "../../../model/fresh-algebra";
import { type Axis, spacingOf } from "./grid";
import type { NodeClass } from "./layout";

export interface StencilOptions {
  stencil: DifferenceChoice["stencil"]["value"];
  advection: DifferenceChoice["advection"]["value"];
}

/** The value of an unknown some nodes away. */
export interface Neighbour {
  component: number;
  shift: number[];
}

/**
 * The equations at one class of nodes, as scalars in the values at a node and its neighbours.
 * The order of their operations is the order in which they are rounded.
 */
export class Stencil {
  readonly algebra: Algebra;
  readonly neighbours = new Map<Scalar, Neighbour>();
  private readonly own: (scalar: Scalar) => Scalar;
  private readonly here: number[];
  private readonly spacings: number[];

  constructor(
    private readonly components: Component[],
    private readonly axes: Axis[],
    private readonly options: StencilOptions,
    private readonly nodes: NodeClass,
  ) {
    ({ algebra: this.algebra, own: this.own } = freshAlgebra());
    this.here = axes.map(() => 0);
    this.spacings = axes.map(spacingOf);
  }

  /** ddt of an unknown, or only its terms with a derivative in space. */
  rate(k: number, terms: "all" | "spatial"): Scalar {
    const { algebra } = this;
    const { capacity, transport, remainder } = this.components[k];
    const rest = terms === "all" ? this.own(remainder) : gradientTerms(algebra, this.own(remainder));
    const force = this.sum([
      this.diffusion(k),
      ...this.axes.map((_, axis) => this.over(this.inflow(k, axis), this.spacings[axis] / 2)),
      ...transport.map((flux, axis) => algebra.negate(this.fluxDerivative(k, this.own(flux), axis))),
      this.atNode(rest, this.here, (leaf) => this.advectedSlope(k, leaf)),
    ]);
    return algebra.divide(force, this.own(capacity));
  }

  /** A condition's datum, with the normal of the side across an axis. */
  onSide(scalar: Scalar, axis: number): Scalar {
    return substitute(this.algebra, scalar, (leaf) => {
      if (leaf.kind === "normal")
        return this.algebra.constant(leaf.axis === axis ? this.nodes.normals[axis] : 0);
      return leaf.kind === "unknown" ? this.value(leaf.index ?? 0, this.here) : undefined;
    });
  }

  /** div(K grad u), as if no flux crossed the boundary. Axes with the same constant K / h^2 share one product. */
  private diffusion(k: number): Scalar {
    const { algebra, spacings } = this;
    const groups = new Map<number, Scalar[]>();
    const varying: Scalar[] = [];
    spacings.forEach((h, axis) => {
      const constant = this.constantDiffusion(k, axis);
      if (constant !== undefined) {
        const weight = constant / (h * h);
        if (weight !== 0) groups.set(weight, [...(groups.get(weight) ?? []), this.secondDifference(k, axis)]);
        return;
      }
      const normal = this.nodes.normals[axis];
      const [below, above] = [-1, 1].map((side) =>
        side === normal ? algebra.negate(this.faceFlux(k, axis, -side)) : this.faceFlux(k, axis, side),
      );
      varying.push(this.over(algebra.subtract(above, below), h * h));
    });
    const products = [...groups].map(([weight, terms]) =>
      algebra.multiply(algebra.constant(weight), this.sum(terms)),
    );
    return this.sum([...products, ...varying]);
  }

  /** K along an axis, if that is constant and the flux has no part from another axis. */
  private constantDiffusion(k: number, axis: number): number | undefined {
    const row = this.axes.map((_, other) => diffusionEntry(this.components[k].diffusion, axis, other));
    const along = row[axis] ?? this.algebra.zero;
    return along.kind === "constant" && row.every((entry, other) => other === axis || !entry)
      ? along.value
      : undefined;
  }

  /** Beyond the boundary stands the mirror image of the node inside. */
  private secondDifference(k: number, axis: number): Scalar {
    const { add, subtract } = this.algebra;
    const [below, middle, above] = [-1, 0, 1].map((by) =>
      this.value(k, moved(this.here, axis, by === this.nodes.normals[axis] ? -by : by)),
    );
    if (this.options.stencil === "naive") return add(subtract(above, add(middle, middle)), below);
    return subtract(subtract(above, middle), subtract(middle, below));
  }

  /** h K grad(u) along an axis, half way to the neighbour on one side. */
  private faceFlux(k: number, axis: number, side: number): Scalar {
    const { algebra } = this;
    const ends = [Math.min(side, 0), Math.max(side, 0)].map((by) => moved(this.here, axis, by));
    const mean = (of: (shift: number[]) => Scalar): Scalar =>
      this.over(algebra.add(of(ends[0]), of(ends[1])), 2);
    const jump = (index: number): Scalar =>
      algebra.subtract(this.value(index, ends[1]), this.value(index, ends[0]));
    const onFace = ({ index = 0, axes: [along] }: Pick<UnknownLeaf, "index" | "axes">): Scalar => {
      if (along === undefined) return mean((shift) => this.value(index, shift));
      if (along === axis) return this.over(jump(index), this.spacings[axis]);
      return mean((shift) => this.difference((at) => this.value(index, at), shift, along, 0));
    };
    return this.sum(
      this.axes.map((_, other) => {
        const entry = diffusionEntry(this.components[k].diffusion, axis, other);
        if (!entry) return algebra.zero;
        const coefficient = this.placed(entry, moved(this.here, axis, side / 2), onFace);
        if (other === axis) return algebra.multiply(coefficient, jump(k));
        return algebra.multiply(
          this.over(coefficient, 1 / this.spacings[axis]),
          onFace({ index: k, axes: [other] }),
        );
      }),
    );
  }

  /** K grad(u) . n, as the conditions on the side across an axis give it. */
  private inflow(k: number, axis: number): Scalar {
    const { algebra } = this;
    const facets = this.nodes.facets[k][axis];
    const shares = [...new Set(facets)].map((condition) => {
      if (condition?.kind !== "flux") return algebra.zero;
      const loss = algebra.multiply(this.onSide(condition.transfer, axis), this.value(k, this.here));
      const count = facets.filter((facet) => facet === condition).length;
      return this.over(algebra.subtract(this.onSide(condition.flux, axis), loss), facets.length / count);
    });
    return this.sum(shares);
  }

  /** A first derivative in the equation of unknown k. */
  private advectedSlope(k: number, leaf: UnknownLeaf): Scalar {
    const { algebra } = this;
    const slope = ({ index = 0, axes: [axis] }: UnknownLeaf, side: number): Scalar =>
      this.slope(index, axis, side);
    if (this.options.advection !== "upwind") return slope(leaf, SIDES[this.options.advection]);
    // Another unknown's slope has no wind of its own.
    if ((leaf.index ?? 0) !== k) return slope(leaf, 0);
    const [againstWind] = derivativesBy(
      algebra,
      [this.own(this.components[k].remainder)],
      algebra.leaf(leaf),
    );
    const isForward = algebra.apply(
      "less",
      algebra.zero,
      this.atNode(againstWind, this.here, (other) => slope(other, 0)),
    );
    return algebra.apply("if", isForward, slope(leaf, 1), slope(leaf, -1));
  }

  /** Where a neighbour is missing, a flux condition gives the slope, as the mirrored value would. */
  private slope(k: number, axis: number, side: number): Scalar {
    const normal = this.nodes.normals[axis];
    const constant = this.constantDiffusion(k, axis);
    if (normal !== 0 && side !== -normal && constant && !this.nodes.fixed[k])
      return this.over(this.inflow(k, axis), normal * constant);
    return this.difference((at) => this.value(k, at), this.here, axis, side);
  }

  private fluxDerivative(k: number, flux: Scalar, axis: number): Scalar {
    const { algebra } = this;
    const at = (shift: number[]): Scalar => this.atNode(flux, shift);
    const { advection } = this.options;
    if (advection !== "upwind") return this.difference(at, this.here, axis, SIDES[advection]);
    if (this.nodes.normals[axis] !== 0) return this.difference(at, this.here, axis, 0);
    const leaf = unknownsIn([flux]).find(({ index = 0 }) => index === k);
    const speed = leaf ? derivativesBy(algebra, [flux], leaf)[0] : algebra.zero;
    const [below, above] = [-1, 0].map((by) => {
      const ends = [by, by + 1].map((end) => moved(this.here, axis, end));
      // Data are taken on the face: at the nodes they would lose the divergence where the wind turns.
      const onFace = (scalar: Scalar): Scalar[] =>
        ends.map((end) =>
          this.placed(scalar, moved(this.here, axis, by + 0.5), ({ index = 0 }) => this.value(index, end)),
        );
      const [fluxes, speeds] = [onFace(flux), onFace(speed)];
      if (!algebra.has(speed, "unknown") && !isConstant(speed, 0))
        return algebra.apply("if", algebra.apply("less", algebra.zero, speeds[0]), ...fluxes);
      // The flux of Rusanov (1961): choosing a side by the wind would let a rarefaction stand as a jump.
      const fastest = algebra.apply("max", ...speeds.map((wind) => algebra.apply("abs", wind)));
      const damping = algebra.multiply(
        fastest,
        algebra.subtract(this.value(k, ends[1]), this.value(k, ends[0])),
      );
      return this.over(algebra.subtract(this.sum(fluxes), damping), 2);
    });
    return this.over(algebra.subtract(above, below), this.spacings[axis]);
  }

  /** Forward, central or backward for a side of 1, 0 or -1. On the boundary it looks inwards. */
  private difference(of: (shift: number[]) => Scalar, shift: number[], axis: number, side: number): Scalar {
    const towards = -this.nodes.normals[axis] || side;
    const [from, to] = [towards > 0 ? 0 : -1, towards < 0 ? 0 : 1];
    const change = this.algebra.subtract(of(moved(shift, axis, to)), of(moved(shift, axis, from)));
    return this.over(change, (to - from) * this.spacings[axis]);
  }

  private atNode(scalar: Scalar, shift: number[], slope?: (leaf: UnknownLeaf) => Scalar): Scalar {
    return this.placed(scalar, shift, (leaf) =>
      slope && leaf.axes.length > 0 ? slope(leaf) : this.value(leaf.index ?? 0, shift),
    );
  }

  /** A scalar some cells away from the node. Across a periodic seam its data come from the far end. */
  private placed(scalar: Scalar, shift: number[], unknown: (leaf: UnknownLeaf) => Scalar): Scalar {
    const { algebra } = this;
    return substitute(algebra, scalar, (leaf) => {
      if (leaf.kind === "unknown") return unknown(leaf);
      if (leaf.kind !== "coordinate" || !shift[leaf.axis]) return undefined;
      const {
        extent: [low, high],
        periodic,
      } = this.axes[leaf.axis];
      const h = this.spacings[leaf.axis];
      const x = algebra.add(algebra.leaf(leaf), algebra.constant(shift[leaf.axis] * h));
      if (!periodic) return x;
      const turns = algebra.apply(
        "floor",
        this.over(algebra.subtract(x, algebra.constant(low - h / 4)), high - low),
      );
      const wrapped = algebra.subtract(x, algebra.multiply(turns, algebra.constant(high - low)));
      return algebra.apply("max", wrapped, algebra.constant(low));
    });
  }

  private value(component: number, wanted: number[]): Scalar {
    // Around a period of one or two cells, different shifts reach the same node.
    const shift = wanted.map((by, axis) => {
      const { periodic, cells } = this.axes[axis];
      return periodic && cells <= 2 ? Math.abs(by) % cells : by;
    });
    const leaf = this.algebra.leaf({ kind: "unknown", name: [component, ...shift].join(), axes: [] });
    this.neighbours.set(leaf, { component, shift });
    return leaf;
  }

  private over(scalar: Scalar, divisor: number): Scalar {
    return this.algebra.multiply(this.algebra.constant(1 / divisor), scalar);
  }

  private sum(terms: Scalar[]): Scalar {
    return terms.reduce(this.algebra.add, this.algebra.zero);
  }
}

const SIDES = { backward: -1, central: 0, forward: 1 };

const moved = (shift: number[], axis: number, by: number): number[] => shift.with(axis, shift[axis] + by);
