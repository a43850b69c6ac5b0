import { deflateSync } from "node:zlib";
import type { Fields } from "./report";
import { linearCells } from "./vtu-cells";

/** Type numbers and vertex orders of the VTK file formats. */
const VTK_CELLS: Record<Fields["shape"], { type: number; order: number[] }> = {
  interval: { type: 3, order: [0, 1] },
  triangle: { type: 5, order: [0, 1, 2] },
  quadrilateral: { type: 9, order: [0, 1, 3, 2] },
  tetrahedron: { type: 10, order: [0, 1, 2, 3] },
  hexahedron: { type: 12, order: [0, 1, 3, 2, 4, 5, 7, 6] },
};

/** A VTK unstructured grid of linear cells between the samples. The array `cell` tells whose piece each is. */
export function vtuDocument(fields: Fields): string {
  const sampled = fields.maps.filter(({ order }) => order > 0);
  const order = sampled[0]?.order ?? 1;
  if (sampled.some((map) => map.order !== order))
    throw new Error("A VTU file needs all fields sampled at one order.");

  const vtk = VTK_CELLS[fields.shape];
  const { points, pieces, parents } = linearCells(fields, order);
  const corners = vtk.order.length;
  const connectivity = pieces.map((_, at) => pieces[at - (at % corners) + vtk.order[at % corners]]);
  const names = new Set<string>();
  const pointData = sampled.map(({ name, values }) => dataArray(unusedName(name, names), values));
  const cellData = fields.maps
    .filter(({ order }) => order === 0)
    .map(({ name, values }) =>
      dataArray(
        unusedName(name, names),
        Float64Array.from(parents, (cell) => values[cell]),
      ),
    );
  const shown = sampled.length > 0 ? ` Scalars="${escapeXml([...names][0])}"` : "";
  const byteOrder = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1 ? "LittleEndian" : "BigEndian";

  return `<?xml version="1.0" encoding="UTF-8"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="${byteOrder}" header_type="UInt32" compressor="vtkZLibDataCompressor">
<UnstructuredGrid>${timeValue(fields)}
<Piece NumberOfPoints="${points.length / 3}" NumberOfCells="${parents.length}">
<Points>
${dataArray("Points", points, ' NumberOfComponents="3"')}
</Points>
<Cells>
${dataArray("connectivity", connectivity)}
${dataArray(
  "offsets",
  parents.map((_, piece) => (piece + 1) * corners),
)}
${dataArray("types", new Uint8Array(parents.length).fill(vtk.type))}
</Cells>
<PointData${shown}>
${pointData.join("\n")}
</PointData>
<CellData>
${[...cellData, dataArray(unusedName("cell", names), parents)].join("\n")}
</CellData>
</Piece>
</UnstructuredGrid>
</VTKFile>
`;
}

/** The maps' `values` are those of the last time. VTK knows a file's time by this name. */
function timeValue({ times = [] }: Fields): string {
  if (times.length === 0) return "";
  const last = dataArray("TimeValue", Float64Array.from(times.slice(-1)), ' NumberOfTuples="1"');
  return `\n<FieldData>\n${last}\n</FieldData>`;
}

function unusedName(wanted: string, taken: Set<string>): string {
  let name = wanted;
  while (taken.has(name)) name += "_";
  taken.add(name);
  return name;
}

/** One compressed block, after a header of four numbers: the blocks, their size, the last's size, its compressed size. */
function dataArray(name: string, values: Float64Array | Int32Array | Uint8Array, attributes = ""): string {
  const type = values instanceof Float64Array ? "Float64" : values instanceof Int32Array ? "Int32" : "UInt8";
  const block = deflateSync(values, { level: 1 });
  const header = Buffer.from(Uint32Array.of(1, values.byteLength, values.byteLength, block.length).buffer);
  const data = header.toString("base64") + block.toString("base64");
  return `<DataArray type="${type}" Name="${escapeXml(name)}"${attributes} format="binary">${data}</DataArray>`;
}

/** XML has no way to write most control characters or a lone surrogate. */
function escapeXml(text: string): string {
  return text
    .replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, "\ufffd")
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}
