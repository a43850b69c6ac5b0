import type { Component, Evolution } from "../../../model/evolution";
import { constant, dependsOn } from "../../../model/expression/scalar";
import { areAffine, usesGradient } from "../../../model/expression/unknowns";
import { LIMITS } from "../../../model/limits";
import type { MeshChoice, SpaceChoice } from "../../../model/problem";
import { FIXED } from "../../assembly/discretization";
import { pointLabel } from "../../elements/cell-map";
import { lagrangeElement } from "../../elements/lagrange";
import { lagrangeSpace } from "../../elements/space";
import { countingUp } from "../../linalg/index-lists";
import { FP64_KERNELS } from "../../linalg/native-kernels";
import { buildHierarchy } from "../../mesh/build";
import { finestOf, type Hierarchy } from "../../mesh/hierarchy";
import type { MeshPlan } from "../../mesh/mesh";
import { refineMesh } from "../../mesh/refine";
import { Monitor } from "../../monitor";
import type { Companion, SemiDiscrete } from "../semi-discrete";
import { FreePart } from "./free-part";
import { dataAt, type Nodes, nodesOfSpace, selectedNodes } from "./nodes";
import { RoundedLines } from "./rounded-system";
import { Samples } from "./samples";
import { scalarsOf, WeakForm } from "./weak-form";

/** The method of lines with Lagrange elements. The problem must have a mesh and a `lagrange` space. */
export function lagrangeLines(problem: Evolution, monitor = new Monitor()): SemiDiscrete {
  return linesOn(problem, buildHierarchy((problem.mesh as MeshChoice).plan), monitor).system;
}

interface Lines {
  system: SemiDiscrete;
  samples: () => Samples;
}

function linesOn(problem: Evolution, hierarchy: Hierarchy, monitor: Monitor): Lines {
  const { components } = problem;
  const choice = problem.space as SpaceChoice;
  const mesh = finestOf(hierarchy);
  const space = lagrangeSpace(mesh, lagrangeElement(mesh.shape, choice.degree.value, choice.nodes.value));
  const form = new WeakForm(problem, space, monitor);
  const { constraints } = form;
  const free = new FreePart(form);
  const nodes = nodesOfSpace(space);
  const rest = scalarsOf(form.integrals.flatMap(({ integrands }) => integrands));
  const linear = areAffine(rest);
  const symmetric = components.length === 1 && isSelfAdjoint(components[0]);
  const fixed = constraints.data(FP64_KERNELS.arithmetic, 0);
  const values = (y: Float64Array, time?: number): Float64Array => {
    const nodal = new Float64Array(constraints.entries.length);
    constraints.spread(nodal, y);
    if (time !== undefined) fixed(nodal, time);
    return nodal;
  };
  let lattice: Samples | undefined;
  const samples = (): Samples => (lattice ??= new Samples(space));
  const system: SemiDiscrete = {
    size: constraints.free.length,
    dofs: constraints.entries.length,
    initial: initialState(form, nodes),
    linear,
    autonomous: !constraints.moves && !dependsOn(rest, "time"),
    symmetric,
    diagnostics: form.diagnostics,
    cost: form.cost,
    meshes: components.length === 1 ? meshesOf(form, hierarchy, symmetric) : undefined,
    in: (kernels) => new RoundedLines(free, linear, kernels),
    sample: (y, time) => samples().of(values(y, time)),
    exact: exactSampler(components, samples, mesh.dimension),
    describe(entry) {
      const node = constraints.free[entry];
      const { name } = components[Math.floor(node / space.size)];
      return `\`${name}\` at ${pointLabel(nodes.points, node % space.size, mesh.dimension)}`;
    },
    view: { space, values },
    companion(other) {
      const finer = other === "finer";
      if (finer && system.dofs * 2 ** mesh.dimension > LIMITS.unknowns) return undefined;
      const meshes = finer ? refined(hierarchy) : coarsened(hierarchy, (problem.mesh as MeshChoice).plan);
      return (
        meshes &&
        companionOf(
          samples(),
          linesOn(problem, meshes, monitor),
          finer,
          components.length,
          choice.degree.value + 1,
        )
      );
    },
  };
  return { system, samples };
}

const isSelfAdjoint = ({ diffusion, transport, remainder }: Component): boolean =>
  !dependsOn([...diffusion, ...transport], "unknown") && !usesGradient([remainder]);

/** Multigrid takes an equation without convection to have a symmetric matrix. */
function meshesOf(
  { discretizations: [own], space }: WeakForm,
  hierarchy: Hierarchy,
  symmetric: boolean,
): SemiDiscrete["meshes"] {
  const convection = Array.from({ length: symmetric ? 0 : space.mesh.dimension }, () => constant(0));
  return { hierarchy, discretization: { ...own, equation: { ...own.equation, convection } } };
}

function initialState(
  { problem, space, constraints, discretizations }: WeakForm,
  nodes: Nodes,
): Float64Array {
  const state = new Float64Array(constraints.free.length);
  let filled = 0;
  problem.components.forEach(({ initial: { value, range } }, k) => {
    const free = countingUp(new Int32Array(space.size)).filter(
      (node) => discretizations[k].freeIndex[node] !== FIXED,
    );
    const culprit = { name: "The initial value", range, dimension: space.mesh.dimension };
    state.set(dataAt(value, selectedNodes(nodes, free), culprit)(problem.time.start), filled);
    filled += free.length;
  });
  return state;
}

function exactSampler(
  components: Component[],
  samples: () => Samples,
  dimension: number,
): SemiDiscrete["exact"] {
  const exacts = components.flatMap(({ exact }) => exact ?? []);
  if (exacts.length < components.length) return undefined;
  let readers: ((time: number) => Float64Array)[] | undefined;
  return (time) => {
    const { at } = samples();
    readers ??= exacts.map(({ value, range }) =>
      dataAt(value, at, { name: "The exact solution", range, dimension }),
    );
    const values = new Float64Array(readers.length * at.count);
    readers.forEach((read, k) => values.set(read(time), k * at.count));
    return values;
  };
}

const refined = (hierarchy: Hierarchy): Hierarchy => ({
  ...hierarchy,
  refinements: [...hierarchy.refinements, refineMesh(finestOf(hierarchy))],
});

function coarsened({ coarsest, refinements }: Hierarchy, { source }: MeshPlan): Hierarchy | undefined {
  if (refinements.length > 0) return { coarsest, refinements: refinements.slice(0, -1) };
  // Acute meshes of different grids are not nested.
  if (source.kind === "imported" || source.diagonal === "acute") return undefined;
  if ([source.cells].flat().some((cells) => cells % 2 !== 0 || cells < 4)) return undefined;
  const halved =
    source.kind === "grid"
      ? { ...source, cells: source.cells.map((cells) => cells / 2) }
      : { ...source, cells: source.cells / 2 };
  return buildHierarchy({ source: halved, refine: 0 });
}

function companionOf(
  own: Samples,
  { system, samples }: Lines,
  finer: boolean,
  unknowns: number,
  order: number,
): Companion {
  const other = samples();
  const { coarse, fine } = finer ? own.sharedWith(other) : other.sharedWith(own);
  const forAll = (points: number[], { at }: Samples): Int32Array =>
    new Int32Array(unknowns * points.length).map(
      (_, i) => Math.floor(i / points.length) * at.count + points[i % points.length],
    );
  const theirs = forAll(finer ? fine : coarse, other);
  return {
    system,
    order,
    common: forAll(finer ? coarse : fine, own),
    sample(y, time) {
      const values = system.sample(y, time);
      return Float64Array.from(theirs, (entry) => values[entry]);
    },
  };
}
