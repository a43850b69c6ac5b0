import { MeshFault } from "./mesh-fault";

/** What a mesh file may hold. A count is checked before anything of its size is made. */
export const FILE_LIMITS = {
  nodes: 20_000_000,
  elements: 20_000_000,
  /** Gmsh's entities, and their tags. */
  entities: 1_000_000,
  xmlElements: 100_000,
  groups: 100_000,
  groupsOfElement: 256,
  cellsAtNode: 4096,
  unpackedBytes: 512 * 2 ** 20,
};

export function checkLimit(
  count: number,
  limit: number,
  things: string,
  cure = "Save a coarser mesh and use `refine`",
): void {
  if (count <= limit) return;
  const [found, most] = [count, limit].map((value) => value.toLocaleString("en-US"));
  throw new MeshFault(`The file has at least ${found} ${things}, and the limit is ${most}. ${cure}.`);
}
