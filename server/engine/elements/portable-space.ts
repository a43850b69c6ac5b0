import { lagrangeElement, type NodeFamily } from "./lagrange";
import type { Space } from "./space";

/** A space as plain data, for other threads. */
export type PortableSpace = Omit<Space, "element"> & { degree: number; family: NodeFamily };

export const portableSpace = ({ mesh, size, dofs, element: { degree, family } }: Space): PortableSpace => ({
  mesh,
  size,
  dofs,
  degree,
  family,
});

export const revivedSpace = ({ mesh, size, dofs, degree, family }: PortableSpace): Space => ({
  mesh,
  size,
  dofs,
  element: lagrangeElement(mesh.shape, degree, family),
});
