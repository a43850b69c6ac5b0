// The mesh and the space of a hyperbolic system.
import { fillSlot } from "../../report/diagnostic";
import { DISCONTINUOUS } from "../catalogue/waves";
import type { Checker } from "../checker";
import { missingMesh } from "../evaluation/mesh-parts";
import { itemOf, numberArgument } from "../evaluation/types";
import { LIMITS } from "../limits";
import type { MeshChoice, SpaceChoice } from "../problem";
import { argumentChoice } from "../statements/choices";
import { describeCount } from "../statements/mesh";
import { writtenSpace } from "../statements/space";
import type { WaveGrid } from "./system";

/** A `rectangle` that names no `cell` gets quadrilaterals. */
export function checkWaveMesh(
  checker: Checker,
  mesh: MeshChoice | undefined,
): { mesh?: MeshChoice; grid?: WaveGrid } {
  const { reporter, resolver } = checker;
  if (checker.evaluator.isMeshless) {
    const { code, message, fixes } = missingMesh(reporter);
    reporter.error(
      code,
      (checker.first("space") ?? checker.first("solver"))?.span ?? checker.header,
      message,
      fixes,
    );
  }
  if (!mesh || !resolver.domain) return {};
  const { source, refine } = mesh.plan;
  if (source.kind !== "grid" || source.extents.length > 2) {
    const span = checker.first("mesh")?.value.span ?? reporter.span(mesh.range);
    const message =
      "`ader` needs equal Cartesian cells in one or two dimensions. Use an `interval` or a `rectangle`.";
    reporter.error("not-supported", span, message, [
      reporter.replacement(span, "rectangle", "Use a rectangle"),
    ]);
    return { mesh };
  }
  const { extents, cells, periodic } = source;
  const grid = {
    extents,
    cells: cells.map((count) => count * 2 ** refine),
    periodic: extents.map((_, axis) => periodic?.[axis] ?? false),
  };
  const { cell, diagonal, ...others } = mesh;
  if (!cell || source.shape !== "triangle") return { mesh, grid };
  if (cell.written || diagonal?.written) {
    const message = "`discontinuous` needs the squares of the grid uncut. Use `cell = quadrilateral`.";
    const fixes = [fillSlot("Use quadrilaterals", cell.slot, "quadrilateral")];
    reporter.error("not-supported", reporter.span(cell.range), message, fixes);
  }
  const shape = "quadrilateral" as const;
  const plan = { source: { ...source, shape }, refine };
  resolver.domain = { ...resolver.domain, plan, shape };
  return { mesh: { ...others, plan, cell: { ...cell, value: shape } }, grid };
}

export function checkWaveSpace(checker: Checker, grid: WaveGrid | undefined): SpaceChoice | undefined {
  const { reporter } = checker;
  const written = writtenSpace(checker);
  if (!written) return undefined;
  const { place } = written;
  const item = place.using ? written.item : itemOf(DISCONTINUOUS);
  if (item.entry !== DISCONTINUOUS) {
    const message = `\`ader\` cannot step on \`${item.entry.name}\`. Use \`space discontinuous\`, or another layer.`;
    return reporter.error("not-supported", place.blame, message, [
      fillSlot("Use discontinuous", place.slot, "discontinuous"),
    ]);
  }
  const degree = argumentChoice(reporter, item, place, "degree", numberArgument(item, "degree"));
  const unknowns = (grid ? nodeCount(grid, degree.value) : 0) * (checker.first("pde")?.unknowns.length ?? 1);
  if (unknowns > LIMITS.unknowns) {
    const message = `At degree ${degree.value} the system has ${describeCount(unknowns)} unknowns on this mesh, and the limit is ${describeCount(LIMITS.unknowns)}. Use fewer cells or a lower degree.`;
    return reporter.error("size-limit", checker.first("mesh")?.span ?? place.blame, message);
  }
  const range = reporter.range(place.blame);
  // Its own nodes are Gauss points. Outputs and fields may see it through Lagrange elements with these.
  const nodes = { value: "lobatto" as const, range, slot: place.slot, written: false };
  return { name: "discontinuous", degree, nodes, range };
}

export const nodeCount = ({ cells }: WaveGrid, degree: number): number =>
  cells.reduce((product, count) => product * count * (degree + 1), 1);
