/** The unit square as a Gmsh 2.2 file of 2 * columns * rows triangles. */
export function squareMesh(columns: number, rows: number) {
  const node = (i: number, j: number) => 1 + i + j * (columns + 1);
  const nodes: string[] = [];
  const triangles: number[][] = [];
  for (let j = 0; j <= rows; j++) {
    for (let i = 0; i <= columns; i++) {
      nodes.push(`${node(i, j)} ${i / columns} ${j / rows} 0`);
      if (i === columns || j === rows) continue;
      triangles.push(
        [node(i, j), node(i + 1, j), node(i + 1, j + 1)],
        [node(i, j), node(i + 1, j + 1), node(i, j + 1)],
      );
    }
  }
  const elements = triangles.map((corners, index) => `${index + 1} 2 2 1 1 ${corners.join(" ")}`);
  const section = (name: string, lines: string[]) =>
    `$${name}\n${lines.length}\n${lines.join("\n")}\n$End${name}\n`;
  return `$MeshFormat\n2.2 0 8\n$EndMeshFormat\n${section("Nodes", nodes)}${section("Elements", elements)}`;
}
