import { readdirSync } from "node:fs";
import { deflateSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { sampleFields } from "../../../server/engine/outputs/fields";
import { vtuDocument } from "../../../server/report/vtu";
import { meshOfBytes } from "../../../server/mesh-files";
import { check, pde } from "../../model/fixtures";
import { interpolant } from "../outputs/interpolant";
import { fuzz } from "./fuzz";
import { fixture, fixtureBytes, imported, measures } from "./meshes";

const FILES = readdirSync("test/fixtures/meshes/formats").filter((name) => !/^make|lz4/.test(name));
const bytesOf = (name: string) => fixtureBytes(`formats/${name}`);
const textOf = (name: string) => bytesOf(name).toString();
const read = (file: string | Buffer) => meshOfBytes(typeof file === "string" ? Buffer.from(file) : file);

/** From the dimensions in trapezium.geo, make.edp and make.py. */
const PLANE = { whole: 2, boundary: 6 };
const SOLID = { whole: 2, boundary: 10 };
const GEOMETRIES: [RegExp, Record<string, number>][] = [
  [/^meshio/, { whole: 1.5, boundary: 5.414213562, 1: 2, 2: 4.414213562, 3: 1, 4: 1, 5: 0.5, 6: 1.5 }],
  [/^freefem-plane/, { ...PLANE, 0: 1, 7: 1, 1: 2, 2: 1, 3: 2, 4: 1 }],
  [/^freefem-solid/, { ...SOLID, 0: 2, 1: 2, 2: 1, 3: 2, 4: 1, 5: 2, 6: 2 }],
  [/^vtk-(ascii|raw)/, PLANE],
  [/^vtk/, SOLID],
];

const array = (name: string, values: number[], type = "Int32") =>
  `<DataArray type="${type}" Name="${name}" format="ascii">${values.join(" ")}</DataArray>`;
const SQUARE = [0, 0, 1, 0, 1, 1, 0, 1];
/** A cell is its type and its points. */
function vtu(cells: number[][], cellData = "", points = SQUARE) {
  let end = 0;
  // prettier-ignore
  return `<VTKFile type="UnstructuredGrid"><UnstructuredGrid>
<Piece NumberOfPoints="${points.length / 2}" NumberOfCells='${cells.length}'>
<Points><DataArray type="Float32" NumberOfComponents="2">${points.join(" ")}</DataArray></Points>
<Cells>${array("connectivity", cells.flatMap((cell) => cell.slice(1)))}
${array("offsets", cells.map((cell) => (end += cell.length - 1)))}
${array("types", cells.map(([type]) => type))}</Cells>
<CellData>${cellData}</CellData></Piece></UnstructuredGrid></VTKFile>`;
}
const QUAD = [9, 0, 1, 2, 3];
const UNIT = { whole: 1, boundary: 4 };
const base64 = (name: string, type: string, ...parts: Uint8Array[]) =>
  `<DataArray type="${type}" Name="${name}" format="binary">${parts.map((part) => Buffer.from(part).toString("base64")).join("")}</DataArray>`;
const words = (...values: number[]) => new Uint8Array(Uint32Array.from(values).buffer);
const packed = (text: string) => text.replace("<VTKFile", '<VTKFile compressor="vtkZLibDataCompressor"');

const MEDIT =
  "MeshVersionFormatted 2\nDimension 2\nVertices\n3\n0 0 0\n1 0 0\n0 1 0\nTriangles\n1\n1 2 3 5\nEnd\n";
const FREEFEM = "3 1 1\n0 0 0\n1 0 0\n0 1 0\n1 2 3 5\n1 2 8\n";

describe("what other programs write", () => {
  test.each(FILES)("%s has its geometry's regions and sides", (name) => {
    const { mesh, notes } = read(bytesOf(name));
    expect(measures(mesh)).toEqual(GEOMETRIES.find(([pattern]) => pattern.test(name))?.[1]);
    const curved = /^vtk-(ascii|inline|base64|raw)/.test(name);
    expect(notes).toEqual(curved ? [expect.stringContaining("Only their corners")] : []);
  });

  test.each(["meshio.vtu", "meshio-plain.vtu", "meshio.mesh", "meshio.meshb"])(
    "%s has Gmsh's bits",
    (name) => {
      const { coordinates, cells } = fixture("trapezium-22.msh");
      expect(read(bytesOf(name)).mesh).toMatchObject({ coordinates, cells });
    },
  );

  test.each(["freefem-plane.msh", "freefem-plane.mesh", "meshio.vtu", "vtk-ascii.vtu"])(
    "%s may have a byte order mark, CRLF and no last newline",
    (name) => {
      expect(read(`\ufeff${textOf(name).trimEnd().replaceAll("\n", "\r\n")}`)).toEqual(read(textOf(name)));
    },
  );

  test("a problem names sides and regions by their labels, 0 included", () => {
    const lines = "-lap(u) = if(inside(0), 1, 2)\nu = 0 on 0, 4";
    expect(check(pde(lines, "", 'file("formats/freefem-plane.msh")')).diagnostics).toEqual([]);
  });

  test("Medit: comments, unknown sections, Fortran's exponents, quadratic cells and negative labels", () => {
    const { mesh, notes } = read(`# End\nMeshVersionFormatted 1\nGeometry\n"no End here"\nDimension\n2
      Vertices 6 # Triangles\n0 0 0  0.2D+1 0 0  0 1 0  1 0 0  1 .5 0  0 .5 0\nCorners 1 1
      TrianglesP2 1  1 2 3 4 5 6 5\nEdges 2  1 2 8  1 3 -8\nEnd`);
    expect(measures(mesh)).toMatchObject({ whole: 1, 5: 1, 8: 2 });
    expect(notes).toEqual([expect.stringMatching(/negative label/), expect.stringMatching(/corners/)]);
  });

  test("Medit: a big-endian file of version 1 with an unknown section", () => {
    const ints = (...values: number[]) => Buffer.from(Int32Array.from(values).buffer).swap32();
    const vertex = (x: number) => [Buffer.from(Float32Array.of(x, 0).buffer).swap32(), ints(0)];
    const pieces = [ints(1, 1, 3, 20, 2, 13, 36, 1, 1, 4, 72, 2), ...vertex(1), ...vertex(3.5)];
    const { mesh } = read(Buffer.concat([...pieces, ints(5, 96, 1, 1, 2, 9, 54)]));
    expect(measures(mesh)).toEqual({ whole: 2.5, boundary: 2, 9: 2.5 });
  });

  test("FreeFEM: tetrahedra", () => {
    const { mesh } = read("4 1 1\n0 0 0 1\n6 0 0 1\n0 1 0 1\n0 0 1 0\n1 2 3 4 0\n1 2 3 8\n");
    expect(measures(mesh)).toMatchObject({ whole: 1, 0: 1, 8: 3 });
  });

  test("VTU: pixels, polygons, polylines, and cells that hold nothing", () => {
    const labels = array("ids", [5, 8, 1, 1]);
    for (const cell of [[8, 0, 1, 3, 2], QUAD.with(0, 7)])
      expect(measures(read(vtu([cell, [4, 0, 1, 2], [0], [2, 0, 1]], labels)).mesh)).toEqual({
        ...UNIT,
        5: 1,
        8: 2,
      });
  });

  test.each([
    ["Int8", Int8Array.of(100)],
    ["UInt8", Uint8Array.of(200)],
    ["Int16", Int16Array.of(300)],
    ["UInt16", Uint16Array.of(40_000)],
    ["Int32", Int32Array.of(70_000)],
    ["UInt32", Uint32Array.of(3e9)],
    ["Int64", BigInt64Array.of(5_000_000_000n)],
    ["UInt64", BigUint64Array.of(6_000_000_000n)],
    ["Float32", Float32Array.of(7)],
    ["Float64", Float64Array.of(8)],
  ])("VTU: labels of type %s", (type, values) => {
    const labels = base64("medit:ref", type, words(values.byteLength), new Uint8Array(values.buffer));
    expect(read(vtu([QUAD], labels)).mesh.regions).toMatchObject([{ tag: Number(values[0]) }]);
  });

  test("VTU: a mesher's labels come first, bookkeeping never, and a guess gets a note", () => {
    const withArrays = (...names: string[]) =>
      read(vtu([QUAD], names.map((name, i) => array(name, [i + 1])).join("")));
    expect(withArrays("a", "gmsh:physical")).toMatchObject({ mesh: { regions: [{ tag: 2 }] }, notes: [] });
    expect(withArrays("vtkGhostType", "gmsh:geometrical").mesh.regions).toEqual([]);
    expect(withArrays("a>b", "c")).toMatchObject({
      mesh: { regions: [{ tag: 1 }] },
      notes: [expect.stringContaining('"a>b"')],
    });
  });
});

describe("faults", () => {
  const square = vtu([QUAD]);
  const bomb = deflateSync(new Uint8Array(2 ** 22));
  // prettier-ignore
  test.each<[string, string | Buffer, RegExp]>([
    ["an archive", gzipSync(MEDIT), /compressed archive/],
    ["UTF-16", Buffer.from(`\ufeff${MEDIT}`, "utf16le"), /UTF-16/],
    ["legacy VTK", "# vtk DataFile Version 3.0\n", /legacy VTK.*meshio convert/],
    ["Medit: too high a count", MEDIT.replace("\n3\n", "\n4\n"), /line 8, in Vertices.*less than its counts/],
    ["Medit: too low a count", MEDIT.replace("\n3\n", "\n2\n"), /line 7, in Vertices.*more than its count/],
    ["Medit: too many elements", MEDIT.replace("\n1\n", "\n9000000000\n"), /elements, and the limit is 20,000,000/],
    ["Medit: no dimension", MEDIT.replace("Dimension 2", ""), /Dimension must come before/],
    ["Medit: vertices counted from 0", MEDIT.replace("1 2 3", "0 1 2"), /Element 1 uses node 0/],
    ["Medit: a flat cell", MEDIT.replace("0 1 0", "2 0 0"), /element 1 near \(1, 0\), has zero area/],
    ["Medit: a section that points back", Buffer.from(words(1, 2, 13, 8, 0)), /byte 16.*before this one/],
    ["FreeFEM: too high a count", FREEFEM.replace("3 1", "4 1"), /line 5, in the vertices.*do not fit/],
    ["FreeFEM: too low a count", FREEFEM.replace("3 1 1", "3 1 0"), /line 6.*more than its first line/],
    ["FreeFEM: too many nodes", FREEFEM.replace("3", "20000001"), /nodes, and the limit/],
    ["FreeFEM: a surface", "3 1 0\n0 0 0 0\n1 0 0 0\n0 1 1 0\n1 2 3 0\n", /surface in 3D.*mesh the volume/],
    ["VTU: another compressor", bytesOf("vtk-lz4.vtu"), /"vtkLZ4DataCompressor".*ZLib/],
    ["VTU: another dataset", square.replaceAll("UnstructuredGrid", "PolyData"), /"PolyData".*Append Datasets/],
    ["VTU: a list of files", square.replaceAll("Unstr", "PUnstr"), /only lists other files/],
    ["VTU: mixed cells", vtu([QUAD, [5, 1, 4, 2]], "", [...SQUARE, 2, 0]), /mixes.*element 1\).*triangles alone/],
    ["VTU: a hanging node", vtu([[5, 0, 1, 2], [5, 0, 4, 3], [5, 4, 2, 3]], "", [...SQUARE, 0.5, 0.5]), /Node 4 at \(0.5, 0.5\) is a hanging/],
    ["VTU: a pentagon", vtu([[7, 0, 1, 2, 3, 0]]), /Cell 0 is of VTK's type 7 with 5 points/],
    ["VTU: too few points for a type", vtu([[9, 0, 1, 2]]), /cell 0, of type 9, cannot have 3 points/],
    ["VTU: a missing point", vtu([QUAD.with(4, 4)]), /line 2.*cell 0 uses point 4/],
    ["VTU: a short array", square.replace('Points="4"', 'Points="5"'), /line 3, in the array "Points".*fewer than 10/],
    ["VTU: a fractional label", vtu([QUAD], array("Label", [0.5], "Float64")), /label 0.5/],
    ["VTU: too many points", square.replace('Points="4"', 'Points="20000001"'), /nodes, and the limit/],
    ["VTU: an array too large to unpack", packed(square).replace(">4<", ">999999999<").replace(/<DataArray[^>]*"connectivity".*/, base64("connectivity", "Int32")), /MiB of unpacked mesh data, and the limit is 512/],
    ["VTU: a block that outgrows its header", packed(vtu([QUAD], base64("Label", "Int32", words(1, 4, 0, bomb.length), bomb))), /"Label": block 1 cannot be unpacked/],
    ["VTU: deep nesting", square.replace("<Cells>", "<a>".repeat(99)), /nested more than 32/],
  ])("%s", (_, file, message) => {
    expect(() => read(file)).toThrow(message);
  });

  test("a result of --vtu is told from a mesh", () => {
    const { space, values } = interpolant(imported("trapezium.msh"), 1, (x) => x);
    expect(() => read(vtuDocument(sampleFields(space, values, "u", undefined, [])))).toThrow(
      /duplicates.*`--vtu`/,
    );
  });

  test.each([
    ["freefem-plane.msh", 7, 2],
    ["freefem-plane.mesh", 20, 2],
    ["freefem-solid.meshb", 4, 8],
    ["vtk-raw.vtu", 40, 40],
    ["vtk-inline.vtu", 40, 2],
  ])("%s cut off anywhere is said to be truncated", (name, head, tail) => {
    const bytes = bytesOf(name);
    for (let length = head; length < bytes.length - tail; length += 3)
      expect(() => read(bytes.subarray(0, length)), `${length} bytes`).toThrow(/truncated/);
  });

  test.each([
    ["Medit text", /^freefem.*mesh$/, ["#", "End", "\nVertices\n", "\nHexahedra 1 ", '"']],
    ["Medit binary", /meshb$/, ["\x04\0\0\0", "\x36\0\0\0", "\x0d\0\0\0"]],
    ["FreeFEM", /msh$/, [" 1", "\n1 2 3\n"]],
    ["VTU", /^vtk|^meshio.vtu/, ["<", ">", '"', "=", "_", "<!--", "</Piece>", "////", "AAAA"]],
  ])("a damaged %s file gives a fault or a sound mesh, and nothing else", (_, pattern, ownWords) => {
    fuzz(FILES.filter((name) => pattern.test(name)).map(bytesOf), ownWords, 500);
  });
});
