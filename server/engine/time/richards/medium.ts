// A Richards equation on a mesh: all that is settled before any rounding.
import type { Evolution } from "../../../model/evolution";
import type { Algebra } from "../../../model/expression/algebra";
import { constant, dependsOn, isConstant, type Scalar } from "../../../model/expression/scalar";
import { substitute } from "../../../model/expression/substitute";
import { diffusionEntry } from "../../../model/expression/unknowns";
import type { BoundaryCondition, Equation, MeshChoice } from "../../../model/problem";
import type { RichardsComponent, RichardsTerms } from "../../../model/soil/regularized";
import { facetsUnder } from "../../assembly/boundary";
import { type Discretization, discretize } from "../../assembly/discretization";
import { patternOf } from "../../assembly/pattern";
import { lagrangeElement } from "../../elements/lagrange";
import { lagrangeSpace, type Space } from "../../elements/space";
import { countingUp } from "../../linalg/index-lists";
import { shareable } from "../../linalg/shareable";
import { buildHierarchy } from "../../mesh/build";
import { finestOf } from "../../mesh/hierarchy";
import { cellCount } from "../../mesh/mesh";
import { referenceCell, upTo } from "../../mesh/reference-cell";
import { isBoundary } from "../../mesh/topology";
import type { Monitor } from "../../monitor";
import { Blocks } from "../../nonlinear/blocks";
import { Domain } from "../../nonlinear/domain";
import type { Origin } from "../../solvers/layer";
import { Constraints } from "../lines/constraints";
import { FreeBlock } from "../lines/free-part";
import { dataAt, nodesOfSpace } from "../lines/nodes";
import { checkSigns } from "../lines/signs";

/** Two points along each axis. No rule is exact for a soil law, and this one keeps the order of the elements. */
export const RULE_DEGREE = 2;

/** The functions that a step's integrands read: the pressure, that of the last step, and the last iterate. */
export const [NEW, OLD, FROZEN] = [0, 1, 2];

export class Medium {
  readonly component: RichardsComponent;
  readonly space: Space;
  readonly discretization: Discretization;
  readonly constraints: Constraints;
  readonly blocks: Blocks;
  readonly free: FreeBlock;
  readonly cells: Domain;
  /** The facets of each flux condition that lets water pass. */
  readonly sides: { condition: number; domain: Domain }[];
  /** A power of two on all weights, which keeps those of small cells within the range of a narrow format. */
  readonly scale: number;
  /** At all nodes: the first step imposes the Dirichlet values. */
  readonly initial: Float64Array;
  private readonly hierarchy: Origin["hierarchy"];

  constructor(
    readonly problem: Evolution,
    monitor: Monitor,
  ) {
    const component = (this.component = problem.components[0] as RichardsComponent);
    this.hierarchy = buildHierarchy((problem.mesh as MeshChoice).plan);
    const mesh = finestOf(this.hierarchy);
    const space = (this.space = lagrangeSpace(mesh, lagrangeElement(mesh.shape, 1, "lobatto")));
    const { value, range } = component.initial;
    const culprit = { name: "The initial value", range, dimension: mesh.dimension };
    this.initial = dataAt(value, nodesOfSpace(space), culprit)(problem.time.start);
    checkSigns(problem, component, space);
    this.discretization = discretize(skeletonOf(component), space);
    this.constraints = new Constraints([component], [this.discretization]);
    const all = { freeIndex: countingUp(shareable(Int32Array, space.size)), freeCount: space.size };
    this.blocks = new Blocks(patternOf({ ...this.discretization, ...all }, monitor), 1);
    this.free = new FreeBlock(this.blocks.pattern, this.constraints);
    this.cells = new Domain(space, countingUp(new Int32Array(cellCount(mesh))), RULE_DEGREE);
    this.sides = component.conditions.flatMap((each, condition) =>
      each.kind === "flux" && !isConstant(each.flux, 0)
        ? this.domainsOf(condition).map((domain) => ({ condition, domain }))
        : [],
    );
    const largest = this.cells.weights.reduce((most, weight) => Math.max(most, weight));
    this.scale = 2 ** -Math.ceil(Math.log2(largest) + 2);
    for (const { weights } of [this.cells, ...this.sides.map(({ domain }) => domain)])
      weights.forEach((weight, q) => (weights[q] = weight * this.scale));
  }

  /** The coarse levels of its matrices. Multigrid takes an equation without convection to be symmetric. */
  meshes(symmetric: boolean): Origin {
    const { discretization, hierarchy, space } = this;
    const convection = upTo(symmetric ? 0 : space.mesh.dimension).map(() => constant(0));
    return {
      hierarchy,
      discretization: { ...discretization, equation: { ...discretization.equation, convection } },
    };
  }

  get hasConstantPermeability(): boolean {
    return !dependsOn([...this.component.diffusion, ...this.component.transport], "unknown");
  }

  private domainsOf(condition: number): Domain[] {
    const { space, facets, facetConditions } = this.discretization;
    const own = facetsUnder(facetConditions, condition).filter((facet) => isBoundary(facets, facet));
    return referenceCell(space.mesh.shape).facets.flatMap((_, local) => {
      const cells = own
        .filter((facet) => facets.local[2 * facet] === local)
        .map((facet) => facets.cells[2 * facet]);
      return cells.length > 0 ? [new Domain(space, Int32Array.from(cells), RULE_DEGREE, local)] : [];
    });
  }
}

/** A linear equation with the same kinds of conditions, by which the nodes are sorted. */
function skeletonOf({ name, conditions, range }: RichardsComponent): Equation {
  const [zero, one] = [constant(0), constant(1)];
  const emptied = (each: BoundaryCondition): BoundaryCondition =>
    each.kind === "flux" ? { ...each, flux: zero } : { ...each, value: zero };
  return {
    class: "diffusion",
    unknown: name,
    diffusion: [one],
    convection: [],
    reaction: one,
    source: zero,
    conditions: conditions.map(emptied),
    range,
  };
}

/** Writes the terms of an equation for one of the functions NEW, OLD and FROZEN. */
export class Reading {
  constructor(
    private readonly algebra: Algebra,
    private readonly medium: Medium,
  ) {}

  pressure(which: number, axes: number[] = []): Scalar {
    const { name } = this.medium.component;
    return this.algebra.leaf({ kind: "unknown", name, axes, ...(which !== NEW && { index: which }) });
  }

  /** `earlier` is how far the time goes back. */
  of(which: number, term: Scalar, earlier = 0): Scalar {
    const { algebra } = this;
    return substitute(algebra, term, (leaf) => {
      if (leaf.kind === "time") return algebra.subtract(algebra.leaf(leaf), algebra.constant(earlier));
      return leaf.kind === "unknown" ? this.pressure(which, leaf.axes) : undefined;
    });
  }

  /** With the coefficients of one function, and the gradient of another. */
  flux({ diffusion, drift }: RichardsTerms, coefficients: number, gradient = coefficients): Scalar[] {
    const { algebra } = this;
    const slopes = drift.map((_, axis) => this.pressure(gradient, [axis]));
    return drift.map((own, i) => {
      const row = slopes.map((_, j) =>
        this.of(coefficients, diffusionEntry(diffusion, i, j) ?? algebra.zero),
      );
      return algebra.add(algebra.dot(row, slopes), this.of(coefficients, own));
    });
  }
}
