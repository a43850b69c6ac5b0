// Small problems that stand in for one that is too large to build at every keystroke.
import { spaceSize } from "../../engine/elements/space";
import { meshOutline } from "../../engine/mesh/build";
import { cellCount, type Mesh, type MeshPlan, verticesPerCell } from "../../engine/mesh/mesh";
import { axesOf } from "../../engine/time/differences/grid";
import type { Component, Evolution } from "../../model/evolution";
import type { Scalar } from "../../model/expression/scalar";
import { diffusionEntry, gradientTerms } from "../../model/expression/unknowns";
import { freshAlgebra } from "../../model/fresh-algebra";

export interface Extent {
  cells: number;
  dofs: number;
  box: [number, number][];
  /** The mean width of a cell along each axis. */
  spacings: number[];
  degree: number;
}

export function extentOf({ mesh, space, components }: Evolution): Extent {
  if (!mesh) return { cells: 0, dofs: components.length, box: [], spacings: [], degree: 1 };
  const { shape, dimension, entityCounts, boundingBox: box } = meshOutline(mesh.plan);
  const axes = axesOf(mesh.plan);
  const spacings = cellsAlong(mesh.plan).map((cells, axis) => (box[axis][1] - box[axis][0]) / cells);
  if (space?.name !== "lagrange") {
    const nodes = productOf(axes.map(({ cells, periodic }) => cells + Number(!periodic)));
    return {
      cells: productOf(axes.map(({ cells }) => cells)),
      dofs: components.length * nodes,
      box,
      spacings,
      degree: 1,
    };
  }
  const degree = space.degree.value;
  const dofs = components.length * spaceSize(shape, degree, entityCounts);
  return { cells: entityCounts[dimension], dofs, box, spacings, degree };
}

const productOf = (factors: number[]): number => factors.reduce((a, b) => a * b, 1);

/** Of a grid over the mesh's bounding box with about as many cells. */
function cellsAlong({ source, refine }: MeshPlan): number[] {
  if (source.kind === "grid") return source.cells.map((cells) => cells * 2 ** refine);
  if (source.kind === "lshape") return [0, 1].map(() => 2 * source.cells * 2 ** refine);
  const { dimension, entityCounts, boundingBox } = meshOutline({ source, refine });
  const widths = boundingBox.map(([low, high]) => high - low);
  return widths.map((width) => width * (entityCounts[0] / productOf(widths)) ** (1 / dimension));
}

export interface StandIn {
  coarse: Evolution;
  /** How many times as wide its cells are as the problem's narrowest, along each axis. */
  ratios: number[];
}

/** The problem on a mesh with about this many values. A mesh that cannot be coarsened gives way to its bounding box. */
export function standIn(
  problem: Evolution,
  { dofs, box, spacings }: Extent,
  wanted: number,
  mostAcross: number,
): StandIn {
  if (!problem.mesh) return { coarse: problem, ratios: [] };
  const { plan } = problem.mesh;
  const fine = cellsAlong(plan);
  const cells = [...fine];
  // The axis with the fewest cells may have none to spare, and then the others give more.
  let excess = dofs / wanted;
  [...fine.keys()]
    .sort((a, b) => fine[a] - fine[b])
    .forEach((axis, rank) => {
      const share = Math.max(1, excess) ** (1 / (fine.length - rank));
      cells[axis] = Math.min(
        Math.ceil(fine[axis]),
        mostAcross,
        Math.max(2, 2 * Math.floor(fine[axis] / share / 2)),
      );
      excess /= fine[axis] / cells[axis];
    });
  const on = (source: MeshPlan["source"], components: Component[], narrowest: number[]): StandIn => ({
    coarse: {
      ...problem,
      components,
      mesh: problem.mesh && { ...problem.mesh, plan: { source, refine: 0 } },
    },
    ratios: box.map(([low, high], axis) => (high - low) / cells[axis] / narrowest[axis]),
  });
  const { source } = plan;
  if (source.kind === "grid") return on({ ...source, cells }, problem.components, spacings);
  if (source.kind === "lshape") {
    cells[1] = cells[0];
    return on({ ...source, cells: cells[0] / 2 }, problem.components, spacings);
  }
  const components = problem.components.map((component) => ({
    ...component,
    conditions: component.conditions
      .slice(0, 1)
      .map((condition) => ({ ...condition, sides: [{ kind: "boundary" as const }] })),
  }));
  const edge = shortestSpan(source.mesh) / 2 ** plan.refine;
  return on(
    { kind: "grid", shape: source.mesh.shape, extents: box, cells, diagonal: "rising" },
    components,
    box.map(() => edge),
  );
}

const spans = new WeakMap<Mesh, number>();

/** The least distance between two vertices of a cell. */
function shortestSpan(mesh: Mesh): number {
  let least = spans.get(mesh);
  if (least !== undefined) return least;
  const { dimension, coordinates, cells } = mesh;
  const corners = verticesPerCell(mesh.shape);
  least = Infinity;
  for (let first = 0; first < corners * cellCount(mesh); first += corners)
    for (let a = first + 1; a < first + corners; a++)
      for (let b = first; b < a; b++) {
        let square = 0;
        for (let i = 0; i < dimension; i++)
          square += (coordinates[dimension * cells[a] + i] - coordinates[dimension * cells[b] + i]) ** 2;
        least = Math.min(least, Math.sqrt(square));
      }
  spans.set(mesh, least);
  return least;
}

/** With each derivative multiplied by its ratio, the coarse mesh has the fastest modes of the fine one. */
export function stiffened({ coarse, ratios }: StandIn): Evolution {
  const { algebra, own } = freshAlgebra();
  const scaled = (scalar: Scalar, factor: number): Scalar =>
    algebra.multiply(algebra.constant(factor), own(scalar));
  const most = Math.max(...ratios);
  const components = coarse.components.map((component): Component => {
    const { diffusion, transport, remainder, conditions } = component;
    const matrix = ratios.flatMap((a, row) =>
      ratios.map((b, column) => scaled(diffusionEntry(diffusion, row, column) ?? algebra.zero, a * b)),
    );
    return {
      ...component,
      diffusion: diffusion.length > 0 ? matrix : [],
      transport: transport.map((flux, axis) => scaled(flux, ratios[axis])),
      remainder: algebra.add(own(remainder), scaled(gradientTerms(algebra, own(remainder)), most - 1)),
      conditions: conditions.map((condition) =>
        condition.kind === "flux" ? { ...condition, transfer: scaled(condition.transfer, most) } : condition,
      ),
    };
  });
  return { ...coarse, components };
}
