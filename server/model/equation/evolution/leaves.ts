import { nodesOf, type Scalar, TIME_AXIS } from "../../expression/scalar";

export type UnknownLeaf = Extract<Scalar, { kind: "unknown" }>;

/** The unknowns and their derivatives that some scalars use. */
export const unknownsIn = (scalars: Scalar[]): UnknownLeaf[] =>
  nodesOf(scalars).filter((node) => node.kind === "unknown");

export const hasTimeDerivative = ({ axes }: UnknownLeaf): boolean => axes.includes(TIME_AXIS);

export const isDerivative = ({ axes }: UnknownLeaf): boolean => axes.length > 0;

export const usesOnly = (scalar: Scalar, ...kinds: Scalar["kind"][]): boolean =>
  nodesOf([scalar]).every(({ kind }) => kind === "apply" || kind === "constant" || kinds.includes(kind));
