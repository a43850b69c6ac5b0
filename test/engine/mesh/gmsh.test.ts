import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { meshOfBytes } from "../../../server/mesh-files";
import { fuzz } from "./fuzz";
import { cellMeasures, fixture, fixtureBytes, measures } from "./meshes";

const FILES = readdirSync("test/fixtures/meshes").filter((name) =>
  /^(rod|plate|trapezium|bracket|block)\b.*\.msh$/.test(name),
);
const nine = (value: number) => Number(value.toFixed(9));

/** From the dimensions in the .geo files. */
const PLATE = { whole: 1.88, boundary: 7.4 };
const GEOMETRIES: Record<string, Record<string, number>> = {
  rod: { whole: 3, boundary: 2, steel: 1, copper: 2, cold: 1, joint: 1, hot: 1 },
  plate: { ...PLATE, steel: 0.88, copper: 1, inlet: 1, outlet: 1, "hole wall": 1.4 },
  "plate-41-no-groups.msh": PLATE,
  "plate-41-unnamed.msh": { ...PLATE, 31: 0.88, 32: 1, 21: 1, 22: 1, 23: 1.4 },
  trapezium: {
    whole: 1.5,
    boundary: nine(4 + Math.SQRT2),
    square: 1,
    wedge: 0.5,
    all: 1.5,
    base: 2,
    walls: nine(3 + Math.SQRT2),
    seam: 1,
  },
  bracket: { whole: 0.75, boundary: 5.5, body: 0.75, base: 1, tip: 0.5 },
  block: { whole: 2, boundary: 10, body: 2, left: 1, right: 1 },
};

/** A file of format 2.2. An element is its type, its group and its nodes, counted from 1. */
function msh(nodes: number[][], elements: number[][], names: string[] = []) {
  const section = (name: string, lines: string[]) => [`$${name}`, lines.length, ...lines, `$End${name}`];
  return [
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat",
    ...section("PhysicalNames", names),
    ...section(
      "Nodes",
      nodes.map(([x, y = 0, z = 0], index) => `${index + 1} ${x} ${y} ${z}`),
    ),
    ...section(
      "Elements",
      elements.map(
        ([type, group, ...corners], index) => `${index + 1} ${type} 2 ${group} 1 ${corners.join(" ")}`,
      ),
    ),
    "",
  ].join("\n");
}
const read = (text: string) => meshOfBytes(Buffer.from(text));
const SQUARE = [
  [0, 0],
  [1, 0],
  [1, 1],
  [0, 1],
];
const HALVES = [
  [2, 0, 1, 2, 3],
  [2, 0, 1, 3, 4],
];
const CUBE = [0, 1].flatMap((z) => SQUARE.map((point) => [...point, z]));
const HEXAHEDRON = [5, 0, 1, 2, 3, 4, 5, 6, 7, 8];

describe("what Gmsh writes", () => {
  test.each(FILES)("%s has its geometry's regions and sides", (name) => {
    const { mesh, notes } = meshOfBytes(fixtureBytes(name));
    expect(measures(mesh)).toEqual(GEOMETRIES[name] ?? GEOMETRIES[name.split(/[-.]/)[0]]);
    expect(notes).toEqual(name.includes("order") ? [expect.stringContaining("Only their corners")] : []);
  });

  test("binary files of both formats give the same bits", () => {
    const { coordinates, cells } = fixture("plate-41-binary.msh");
    expect(fixture("plate-22-binary.msh")).toMatchObject({ coordinates, cells });
  });

  test("CRLF, a byte order mark, unknown sections and a missing last newline change nothing", () => {
    const text = fixtureBytes("plate-41.msh").toString();
    const changed = `\ufeff$Comments\n$5 $Nodes\n$EndComments\n${text}$NodeData\n1\n"x"\n$EndNodeData`;
    expect(read(changed.replaceAll("\n", "\r\n")).mesh).toEqual(read(text.trimEnd()).mesh);
  });

  test("a big-endian file with 4-byte sizes", () => {
    const ints = (...values: number[]) => Buffer.from(Int32Array.from(values).buffer).swap32();
    const doubles = (...values: number[]) => Buffer.from(Float64Array.from(values).buffer).swap64();
    const pieces = [
      ...["$MeshFormat\n4.1 1 4\n", ints(1), "\n$EndMeshFormat\n"],
      ...["$Nodes\n", ints(1, 2, 7, 9, 1, 1, 0, 2, 9, 7), doubles(2.5, 0, 0, -1, 0, 0), "\n$EndNodes\n"],
      ...["$Elements\n", ints(1, 1, 1, 1, 1, 1, 1, 1, 1, 9, 7), "\n$EndElements\n"],
    ];
    expect([
      ...meshOfBytes(Buffer.concat(pieces.map((piece) => Buffer.from(piece)))).mesh.coordinates,
    ]).toEqual([-1, 2.5]);
  });

  test("groups that share a name are one side under it", () => {
    const { mesh } = read(
      msh(SQUARE, [...HALVES, [1, 5, 1, 2], [1, 6, 2, 3]], ['1 5 "wärme"', '1 6 "wärme"']),
    );
    expect(measures(mesh)).toEqual({ whole: 1, boundary: 4, 5: 1, 6: 1, wärme: 2 });
  });

  test("tag 0 is a group only if it has a name", () => {
    const elements = [...HALVES, [1, 0, 1, 2]];
    expect(measures(read(msh(SQUARE, elements)).mesh)).toEqual({ whole: 1, boundary: 4 });
    expect(measures(read(msh(SQUARE, elements, ['1 0 "base"'])).mesh)).toEqual({
      whole: 1,
      boundary: 4,
      base: 1,
    });
  });

  test("a name keeps its markup and loses its control characters", () => {
    const { mesh } = read(msh(SQUARE, [...HALVES, [1, 5, 1, 2]], ['1 5 "<b>\x1b[2J"']));
    expect(mesh.sides[0].name).toBe("<b>\ufffd[2J");
  });

  test("a box that is repeated the other way round for a second group is one cell", () => {
    expect(
      measures(
        read(
          msh(SQUARE, [
            [3, 1, 1, 2, 3, 4],
            [3, 2, 1, 4, 3, 2],
          ]),
        ).mesh,
      ),
    ).toEqual({ whole: 1, boundary: 4, 1: 1, 2: 1 });
  });

  test.each([
    [1e-9, 1e-9],
    [1e9, 1e9],
    [1, 1e-9],
  ])("a square scaled by %d and %d is a mesh", (width, height) => {
    const { mesh } = read(
      msh(
        SQUARE.map(([x, y]) => [x * width, y * height]),
        HALVES,
      ),
    );
    expect(cellMeasures(mesh)[0] / (width * height)).toBeCloseTo(0.5, 6);
  });

  test.each([
    [msh(SQUARE, [...HALVES, [1, 5, 2, 4]]), /no facet of any cell.*element 3/],
    [msh(SQUARE, HALVES, ['1 5 "inlet"']), /No cell or facet is in "inlet"/],
    [
      msh(
        SQUARE.map((point) => [...point, 2]),
        HALVES,
      ),
      /lies at z = 2/,
    ],
  ])("what is left out gets a note: %#", (text, note) => {
    expect(read(text).notes).toEqual([expect.stringMatching(note)]);
  });
});

describe("faults", () => {
  const square = msh(SQUARE, HALVES);
  // prettier-ignore
  test.each([
    ["an empty file", "", /empty/],
    ["a geometry", fixtureBytes("plate.geo").toString(), /geometry, not a mesh.*gmsh -2/],
    ["another format", "solid part\n", /not a Gmsh, Medit, FreeFEM or VTU mesh/],
    ["a later version", square.replace("2.2", "5.0"), /format 5 is not supported/],
    ["a word for a number", square.replace("2 1 0 0", "2 1 o\x7f 0"), /line 10, in \$Nodes: "o\?" stands where a number/],
    ["too high a count", square.replace("$Nodes\n4", "$Nodes\n4000"), /line 13.*less than its counts/],
    ["too many nodes", square.replace("$Nodes\n4", "$Nodes\n4000000000000"), /4,000,000,000,000 nodes, and the limit is 20,000,000/],
    ["too many elements", square.replace("$Elements\n2", "$Elements\n20000001"), /20,000,001 elements, and the limit/],
    ["a cell in too many groups", msh(SQUARE, Array.from({ length: 300 }, (_, group) => [2, group, 1, 2, 3])), /257 groups on one element/],
    ["too wide a fan", msh([[0, 1], ...Array.from({ length: 4099 }, (_, x) => [x])], Array.from({ length: 4098 }, (_, i) => [2, 0, 1, i + 2, i + 3])), /4,097 cells at node 1/],
    ["too low a count", square.replace("$Nodes\n4", "$Nodes\n3"), /line 12.*more than its counts/],
    ["no cells", msh(SQUARE, [[15, 0, 1]]), /no cells/],
    ["only the boundary", msh(SQUARE, [[1, 1, 1, 2], [1, 1, 2, 3]]), /curve in 2D.*Physical Surface/],
    ["a surface in space", msh([...SQUARE.slice(0, 3), [0, 1, 0.5]], HALVES), /surface in 3D, with z from 0 to 0.5.*Physical Volume/],
    ["mixed cells", msh([...SQUARE, [2, 0]], [[3, 0, 1, 2, 3, 4], [2, 0, 2, 5, 3]]), /mixes cell types.*triangle \(the first is element 2\).*Recombine/],
    ["prisms", msh(CUBE, [[6, 0, 1, 2, 3, 5, 6, 7]]), /not supported: 1 of shape prism/],
    ["an unknown type", msh(SQUARE, [[140, 0, 1, 2, 3, 4]]), /type 140/],
    ["a missing node", msh(SQUARE, [HALVES[0], [2, 0, 1, 3, 9]]), /Element 2 uses node 9/],
    ["a number used twice", square.replace("4 0 1 0", "3 0 1 0"), /Two nodes have the number 3/],
    ["a node at NaN", square.replace("4 0 1 0", "4 nan 1 0"), /Node 4 lies at \(NaN, 1, 0\)/],
    ["a flat triangle", msh([[0, 0], [0.1, 0.3], [0.2, 0.6]], [HALVES[0]]), /element 1 near \(0.1, 0.3\), has zero area/],
    ["a flat tetrahedron", msh(SQUARE, [[4, 0, 1, 2, 3, 4]]), /zero volume/],
    ["a repeated corner", msh(SQUARE, [[2, 0, 1, 2, 2]]), /zero area/],
    ["a bow tie", msh(SQUARE, [[3, 0, 1, 2, 4, 3]]), /element 1 near \(0.5, 0.5\), is twisted/],
    ["an arrowhead", msh([[0, 0], [1, 0], [0.2, 0.2], [0, 1]], [[3, 0, 1, 2, 3, 4]]), /not convex/],
    ["a hexahedron wrung between sound corners", msh(CUBE.map(([x, y, z]) => (z ? [-2 * x, -3 * y, z] : [x, y, z])), [HEXAHEDRON]), /twisted/],
    ["a fold", msh([[0, 0], [1, 0], [1, 1], [0.8, 0.2]], HALVES), /overlap.*same side/],
    ["three cells on an edge", msh([...SQUARE, [0, 2]], [...HALVES, [2, 0, 1, 3, 5]]), /overlap.*third cell/],
    ["an island on top", msh([...SQUARE, [0.5, 0.1], [0.9, 0.1], [0.9, 0.5]], [...HALVES, [2, 0, 5, 6, 7]]), /node [567] at \(0\.\d, 0\.\d\) lies inside element 1/],
    ["duplicate nodes", msh([...SQUARE, [1, 1 + 1e-12]], [HALVES[0], [2, 0, 1, 5, 4]]), /Nodes 5 and 3 are duplicates at \(1, 1\).*Coherence/],
    ["duplicate nodes on a line", msh([[0], [1], [1], [2]], [[1, 0, 1, 2], [1, 0, 3, 4]]), /Nodes 3 and 2 are duplicates/],
    ["a hanging node", msh([...SQUARE, [0.3, 0.3]], [HALVES[0], [2, 0, 1, 5, 4], [2, 0, 5, 3, 4]]), /Node 5 at \(0.3, 0.3\) is a hanging node.*element 1/],
    ["a node hanging on a face", msh([...CUBE, ...CUBE.map(([x, y, z]) => [1 + x, 0.2 + y / 2, 0.2 + z / 2])], [HEXAHEDRON, [5, 0, 9, 10, 11, 12, 13, 14, 15, 16]]), /hanging node/],
    ["a face with two diagonals", msh([...SQUARE, [0.5, 0.5, 1], [0.5, 0.5, -1]], [[4, 0, 1, 2, 3, 5], [4, 0, 1, 3, 4, 5], [4, 0, 1, 2, 4, 6], [4, 0, 2, 3, 4, 6]]), /do not match/],
  ])("%s", (_, text, message) => {
    expect(() => read(text)).toThrow(message);
  });

  test("a duplicate is found wherever it lies on a long boundary", () => {
    const nodes = Array.from({ length: 80 }, (_, index) => [index >> 1, index & 1]);
    const strip = Array.from({ length: 39 }, (_, i) => [3, 0, 2 * i + 1, 2 * i + 3, 2 * i + 4, 2 * i + 2]);
    for (let cell = 1; cell < strip.length; cell++)
      expect(() => read(msh([...nodes, nodes[2 * cell]], strip.with(cell, strip[cell].with(2, 81))))).toThrow(
        /duplicates/,
      );
  });

  test.each(["rod.msh", "rod-22-binary.msh"])("%s cut off anywhere is said to be truncated", (name) => {
    const bytes = fixtureBytes(name);
    for (let length = "$MeshFormat".length; length < bytes.length - 1; length++)
      expect(() => meshOfBytes(bytes.subarray(0, length)), `${length} bytes`).toThrow(/truncated/);
  });

  test("a damaged file gives a fault or a sound mesh, and nothing else", () => {
    const originals = FILES.filter((name) => !/^(plate|bracket)|order/.test(name)).map(fixtureBytes);
    fuzz(originals, ["$Nodes\n"], 800);
  });
});
