import type { FileContents } from "./file-contents";
import { freefemContents } from "./freefem";
import { gmshContents } from "./gmsh";
import { type ImportedMesh, importMesh } from "./import";
import { isBinaryMedit, meditContents } from "./medit";
import { MeshFault } from "./mesh-fault";
import { vtuContents } from "./vtu";
import type { Inflate } from "./vtu-arrays";

/** For offering files only: it is the content that tells a format. */
export const MESH_EXTENSIONS = [".msh", ".mesh", ".meshb", ".vtu"];

type Reader = (bytes: Uint8Array, inflate: Inflate) => FileContents;

const READERS: [RegExp, Reader][] = [
  [/^\$(MeshFormat|Comments)/, gmshContents],
  [/^(#.*[\r\n]\s*)*(MeshVersionFormatted|Dimension\s+\d)/, meditContents],
  [/^(?=<)[^]*<VTKFile\s/, vtuContents],
  [/^\d+[ \t]+\d+[ \t]+\d+[ \t\r]*\n/, freefemContents],
];

const CONVERT = "Convert it, as with `meshio convert NAME mesh.vtu`.";
const OTHER_FILES: [RegExp, string][] = [
  [/^$/, "The file is empty. Save the mesh again."],
  [
    /^(\p{Cc}\ufffd|PK\p{Cc})\p{Cc}/u,
    "This is a compressed archive. Unpack it, and name the mesh file in it.",
  ],
  [/^\ufffd\ufffd.?\0/, "The file is in UTF-16. Save it as UTF-8 or ASCII."],
  [/^version https:\/\/git-lfs/, "This is a Git LFS pointer, not the mesh. Fetch it with `git lfs pull`."],
  [/^\$NOD/, "Gmsh's format 1 is not supported. Save the mesh with `-format msh41`."],
  [/^# vtk DataFile/, `This is a legacy VTK file, and only the XML format .vtu is supported. ${CONVERT}`],
  [
    /\b(Point|Line|Rectangle|Disk|Box|SetFactory|Physical \w+)\s*\(/,
    "This is a Gmsh geometry, not a mesh. Mesh it with `gmsh -2 NAME.geo` (-3 in three dimensions) and name the .msh file here.",
  ],
];

const startOf = (bytes: Uint8Array): string => new TextDecoder().decode(bytes.subarray(0, 8192)).trimStart();

function readerOf(bytes: Uint8Array): Reader | undefined {
  const start = startOf(bytes);
  return isBinaryMedit(bytes) ? meditContents : READERS.find(([mark]) => mark.test(start))?.[1];
}

export const isMeshFile = (bytes: Uint8Array): boolean => readerOf(bytes) !== undefined;

/** Reads a mesh file of any supported format. It throws MeshFault. */
export function readMesh(bytes: Uint8Array, inflate: Inflate): ImportedMesh {
  const reader = readerOf(bytes);
  if (reader) return importMesh(reader(bytes, inflate));
  const start = startOf(bytes);
  throw new MeshFault(
    OTHER_FILES.find(([mark]) => mark.test(start))?.[1] ??
      `This is not a Gmsh, Medit, FreeFEM or VTU mesh: it does not start as they do. ${CONVERT}`,
  );
}
