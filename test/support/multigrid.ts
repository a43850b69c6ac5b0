import { assembleReference } from "../../server/engine/assembly/assemble";
import { discretize } from "../../server/engine/assembly/discretization";
import { toFloat64 } from "../../server/engine/arithmetic/real";
import { lagrangeElement } from "../../server/engine/elements/lagrange";
import { lagrangeSpace } from "../../server/engine/elements/space";
import { multiply } from "../../server/engine/linalg/sparse";
import { innerProduct } from "../../server/engine/linalg/vectors";
import { Bisector } from "../../server/engine/mesh/bisection";
import { buildHierarchy } from "../../server/engine/mesh/build";
import { finestOf, type Hierarchy } from "../../server/engine/mesh/hierarchy";
import { cellCount } from "../../server/engine/mesh/mesh";
import { upTo } from "../../server/engine/mesh/reference-cell";
import { Monitor } from "../../server/engine/monitor";
import { LayerRun } from "../../server/engine/solvers/layer";
import { multigrid } from "../../server/engine/solvers/layers/multigrid";
import { referenceSolver } from "../../server/engine/solvers/reference";
import { solveStack } from "../../server/engine/solvers/stack";
import { problemOf } from "../model/fixtures";

export const POISSON = "-lap(u) = 1\nu = 0 on boundary";

/** A problem's system, on which stacks are tried without the certificate's cost. */
export class Bench {
  readonly origin;
  readonly matrix;
  readonly load;
  private readonly text;

  /** Each of the `bisections` halves the cells at the origin, and at first a few others. A hierarchy is taken as it is. */
  constructor(mesh: string, degree = 1, equations = POISSON, bisections: number | Hierarchy = 0) {
    this.text = `mesh ${mesh}\nspace lagrange(degree = ${degree})\npde u {\n${equations}\n}\n`;
    const problem = problemOf(this.text);
    const hierarchy =
      typeof bisections === "number" ? graded(buildHierarchy(problem.mesh.plan), bisections) : bisections;
    const finest = finestOf(hierarchy);
    const space = lagrangeSpace(finest, lagrangeElement(finest.shape, degree, "lobatto"));
    this.origin = { hierarchy, discretization: discretize(problem.equation, space) };
    ({ matrix: this.matrix, load: this.load } = assembleReference(this.origin.discretization, new Monitor()));
  }

  /** By a factorization. */
  exact(load = this.load): Float64Array {
    return referenceSolver({ ...this.matrix }, new Monitor())(load);
  }

  energy(x: Float64Array): number {
    return Math.sqrt(innerProduct(x, multiply(this.matrix, x)));
  }

  residual(x: Float64Array): Float64Array {
    return minus(this.load, multiply(this.matrix, x));
  }

  solve(stack: string, load = this.load) {
    const monitor = new Monitor();
    const layers = this.layers(stack);
    const system = { operator: { kind: "matrix" as const, matrix: this.matrix }, load };
    const result = solveStack(layers, system, { monitor, seed: 0, origin: this.origin, errorAbove: () => 0 });
    return { ...result, x: toFloat64(result.solution), steps: result.iterations[layers[0].name], monitor };
  }

  /** Of CG, or another Krylov method, to a relative residual of 1e-8. Infinite if it fails. */
  steps(preconditioner = "multigrid", krylov = "cg"): number {
    const { failed, steps } = this.solve(`${krylov}(stop = residual(1e-8))\n${preconditioner}`);
    return failed ? Infinity : steps;
  }

  /** One cycle of a layer with these arguments. */
  cycle(args: string): (load: Float64Array) => Float64Array {
    const layer = { ...this.layers(`multigrid(${args})`)[0], stop: undefined };
    const settings = { monitor: new Monitor(), seed: 0, origin: this.origin, errorAbove: () => 0 };
    const solve = multigrid(new LayerRun(layer, { kind: "matrix", matrix: this.matrix }, settings, 0));
    return (load) => toFloat64(solve(load));
  }

  private layers(stack: string) {
    return problemOf(`${this.text}solver {\n${stack}\n}`).layers;
  }
}

export const minus = (a: Float64Array, b: Float64Array) => a.map((value, i) => value - b[i]);

function graded(hierarchy: Hierarchy, bisections: number): Hierarchy {
  if (bisections === 0) return hierarchy;
  let bisector = Bisector.of(finestOf(hierarchy));
  for (let level = 0; level < bisections; level++) {
    const { cells, coordinates, dimension } = bisector.mesh;
    const isOrigin = (vertex: number) =>
      upTo(dimension).every((axis) => coordinates[vertex * dimension + axis] === 0);
    const marked = upTo(cellCount(bisector.mesh)).filter(
      (cell) =>
        (level < 5 && cell % 61 === level) ||
        cells.subarray(cell * (dimension + 1), (cell + 1) * (dimension + 1)).some(isOrigin),
    );
    const { next, refinement } = bisector.refined(marked, level % 3 === 0 ? "all" : "one");
    hierarchy.refinements.push(refinement);
    bisector = next;
  }
  return hierarchy;
}
