import { readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { inflateSync } from "node:zlib";
import type { MeshLoader } from "./engine/mesh/mesh";
import { MeshFault } from "./engine/mesh/mesh-fault";
import type { ImportedMesh } from "./engine/mesh/import";
import { readMesh } from "./engine/mesh/read-mesh";
import { causeOf } from "./file-errors";

type Loaded = ReturnType<MeshLoader>;

const LARGEST_FILE = 256 * 2 ** 20;
const FILES_KEPT = 8;

/** The most recently used come last. */
const cache = new Map<string, { stamp: string; loaded: Loaded }>();

/** Finds mesh files relative to a directory. A file is read again only once it has changed. */
export function meshLoader(directory: string): MeshLoader {
  return (written) => {
    const path = resolve(directory, written.replaceAll("\\", "/"));
    try {
      return load(path);
    } catch (error) {
      if (!(error instanceof Error && "code" in error)) throw error;
      return {
        path,
        fault: `Cannot read the mesh file ${path}: ${causeOf(error)}. A relative path starts at the problem file's folder.`,
      };
    }
  };
}

function load(path: string): Loaded {
  const stats = statSync(path);
  // Reading a pipe or a device might never end.
  if (!stats.isFile())
    return {
      path,
      fault: `${path} is ${stats.isDirectory() ? "a folder" : "not a regular file"}. Name a mesh file.`,
    };
  if (stats.size > LARGEST_FILE)
    return {
      path,
      fault: `${path} is larger than ${LARGEST_FILE / 2 ** 20} MiB. Save a coarser mesh and use \`refine\`.`,
    };

  const stamp = `${stats.mtimeMs} ${stats.ctimeMs} ${stats.size}`;
  const known = cache.get(path);
  const loaded = known?.stamp === stamp ? known.loaded : parse(path);
  cache.delete(path);
  cache.set(path, { stamp, loaded });
  for (const old of [...cache.keys()].slice(0, -FILES_KEPT)) cache.delete(old);
  return loaded;
}

/** The mesh in a file of any supported format. It throws MeshFault. */
export const meshOfBytes = (bytes: Uint8Array): ImportedMesh => readMesh(bytes, inflate);

function inflate(packed: Uint8Array, size: number): Uint8Array | undefined {
  try {
    return inflateSync(packed, { maxOutputLength: Math.max(size, 1) });
  } catch {
    return undefined;
  }
}

function parse(path: string): Loaded {
  try {
    return { path, ...meshOfBytes(readFileSync(path)) };
  } catch (error) {
    if (error instanceof MeshFault) return { path, fault: error.message };
    throw error;
  }
}
