import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { cellCount } from "../../server/engine/mesh/mesh";
import { sampleFields } from "../../server/engine/outputs/fields";
import type { Field } from "../../server/report/report";
import { vtuDocument } from "../../server/report/vtu";
import { cellMeasures, imported } from "../engine/mesh/meshes";
import { interpolant } from "../engine/outputs/interpolant";

const python = ["/usr/bin/python3", "python3"].find(
  (program) => spawnSync(program, ["-c", "import meshio"]).status === 0,
);

/** Signed measures in VTK's vertex order; a hexahedron's by the 2 x 2 x 2 Gauss rule. */
const READER = `
import itertools, json, math, sys, meshio, numpy as np
def measures(kind, p):
    if kind == "line": return p[:, 1, 0] - p[:, 0, 0]
    if kind == "tetra": return np.linalg.det(p[:, 1:] - p[:, :1]) / 6
    if kind != "hexahedron":
        q = np.roll(p, -1, 1)
        return (p[..., 0] * q[..., 1] - p[..., 1] * q[..., 0]).sum(1) / 2
    signs = np.array([[x, y, z] for z in (-1, 1) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))])
    factors = [1 + signs * point / math.sqrt(3) for point in signs]
    return sum(np.linalg.det((signs * f.prod(1)[:, None] / f / 8).T @ p) for f in factors)
def summary(path):
    mesh = meshio.read(path)
    [block] = mesh.cells
    x, y, z = mesh.points.T
    sizes, owners = measures(block.type, mesh.points[block.data]), mesh.cell_data["cell"][0]
    [(name, values)] = mesh.point_data.items()
    return dict(type=block.type, name=name, least=sizes.min(), measures=np.bincount(owners, sizes).tolist(),
                miss=abs(values - (x * x + 2 * y - x * z)).max(), doubled=bool((mesh.cell_data["doubled"][0] == 2 * owners).all()))
print(json.dumps([summary(path) for path in sys.argv[1:]]))
`;

const NAME = 'θ "<b>&amp;]]>\x1b';
const CASES = Object.entries({
  line: "rod",
  triangle: "plate-41",
  quad: "trapezium",
  tetra: "bracket",
  hexahedron: "block",
}).map(([type, file], index) => ({ type, file, index }));

describe.skipIf(!python)("meshio (python3-meshio) reads", () => {
  const folder = python ? mkdtempSync(join(tmpdir(), "mpde-vtu-")) : "";
  const expected: number[][] = [];
  let found: {
    type: string;
    name: string;
    least: number;
    measures: number[];
    miss: number;
    doubled: boolean;
  }[];

  beforeAll(() => {
    const paths = CASES.map(({ file }) => {
      const { space, values } = interpolant(imported(`${file}.msh`), 3, (x, y, z) => x * x + 2 * y - x * z);
      const doubled = Float64Array.from({ length: cellCount(space.mesh) }, (_, cell) => 2 * cell);
      const map: Field = { name: "doubled", description: "", kind: "error", order: 0, values: doubled };
      expected.push(cellMeasures(space.mesh));
      writeFileSync(
        join(folder, `${file}.vtu`),
        vtuDocument(sampleFields(space, values, NAME, undefined, [map])),
      );
      return join(folder, `${file}.vtu`);
    });
    const { stdout, stderr } = spawnSync(python!, ["-c", READER, ...paths], { encoding: "utf8" });
    expect(stderr).toBe("");
    found = JSON.parse(stdout) as typeof found;
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  test.each(CASES)(
    "a cubic on $file: its pieces fill each cell, and its values stand at their points",
    ({ type, index }) => {
      expect(found[index]).toMatchObject({ type, name: NAME.replace("\x1b", "\ufffd"), doubled: true });
      expect(found[index].least).toBeGreaterThan(0);
      expect(found[index].miss).toBeLessThan(1e-13);
      expect(found[index].measures).toEqual(
        expected[index].map((measure): unknown => expect.closeTo(measure, 13)),
      );
    },
  );
});

test("an unknown called cell keeps its name", () => {
  const { space, values } = interpolant(imported("rod.msh"), 1, (x) => x);
  const names = vtuDocument(sampleFields(space, values, "cell", undefined, [])).match(/Name="cell_?"/g);
  expect(names).toEqual(['Name="cell"', 'Name="cell_"']);
});
