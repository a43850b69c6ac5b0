import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Quantity, Report } from "../../server/report/report";

/** An adaptive run's error against its unknowns or its cost. */
export function curveOf({ history }: Report, kind: keyof Quantity, against = "unknowns") {
  const curve = history.find((series) => series.kind === kind && series.xLabel.startsWith(against));
  if (!curve) throw new Error(`No ${kind} curve against ${against}.`);
  return curve;
}

/** One column of one of a report's tables. */
export function columnOf<Cell = number>({ tables = [] }: Report, title: string, column: string): Cell[] {
  const table = tables.find((candidate) => candidate.title === title);
  if (!table) throw new Error(`No table ${title}.`);
  return table.rows.map((row) => row[table.columns.indexOf(column)] as Cell);
}

/** Writes triangles as a Gmsh file, and returns the `file` call that reads it. */
export function meshFile(points: number[][], triangles: number[][], refine = 0): string {
  const nodes = points.map(([x, y], index) => `${index + 1} ${x} ${y} 0`);
  const cells = triangles.map(
    (corners, index) => `${index + 1} 2 0 ${corners.map((corner) => corner + 1).join(" ")}`,
  );
  const sections = [
    "$MeshFormat",
    "2.2 0 8",
    "$EndMeshFormat",
    "$Nodes",
    nodes.length,
    ...nodes,
    "$EndNodes",
    "$Elements",
    cells.length,
    ...cells,
    "$EndElements",
    "",
  ];
  const path = join(mkdtempSync(join(tmpdir(), "mpde-")), "mesh.msh");
  writeFileSync(path, sections.join("\n"));
  return `file(${JSON.stringify(path)}, refine = ${refine})`;
}

export const CORNER = "(x^2 + y^2)^(1 / 3) * sin(2 / 3 * mod(atan2(y, x), 2 * pi))";

/** Laplace's equation with a known solution, which also gives the source and the boundary values. */
export const withKnown = (known: string, mesh: string, solver: string, rest = "", source = "-lap(known)") => `
let known = ${known}
mesh ${mesh}
pde u {
  -lap(u) = ${source}
  u = known on boundary
}
exact u = known
solver {
  ${solver}
}
${rest}`;

/** With a unit source and zero boundary values. */
export const withUnitSource = (mesh: string, solver: string, rest = "", left = "-lap(u)") => `
mesh ${mesh}
pde u {
  ${left} = 1
  u = 0 on boundary
}
solver {
  ${solver}
}
${rest}`;
