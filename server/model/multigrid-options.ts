import { type Format, unitRoundoff } from "../engine/arithmetic/format";
import type { Layer } from "./problem";

export type CycleName = "symmetric" | "line_search" | "lifting";

export type SmootherName =
  "gauss_seidel" | "jacobi" | "chebyshev" | "schwarz" | "restricted_schwarz" | "multiplicative_schwarz";

export type CoarseningName = "meshes" | "aggregation";

/** The arguments of a `multigrid` layer, with the defaults that depend on its surroundings filled in. */
export interface MultigridOptions {
  cycle: CycleName;
  /** If absent, each level takes Gauss-Seidel by points or by patches, whichever suits it. */
  smoother?: SmootherName;
  sweeps: number;
  patches: "small" | "large";
  /** If absent, the matrix decides. */
  coarsening?: CoarseningName;
  /** On the meshes between the coarsest and the finest. */
  degree: number;
  /** If absent, they follow from the number of levels. */
  w1?: number;
  w2?: number;
  /** From the finest level down. The last one serves all further levels. */
  levels: Format[];
  coarse: Format;
  /** The most unknowns that are solved for directly. */
  coarsest: number;
}

export interface Surroundings {
  /** The name of the layer above. */
  outer?: string;
  symmetric: boolean;
  dimension: number;
  degree: number;
}

const MOST_DIRECT = 1000;
const LEAST_DIRECT = 8;
/** Rappaport (2024), Algorithm 9. */
const SWEEPS_UNDER_REFINEMENT = 3;
const CHEBYSHEV_DEGREE = 3;

export const isPointSmoother = (name: SmootherName): boolean => !name.endsWith("schwarz");

export const isKrylov = (layerName: string | undefined): boolean =>
  layerName === "cg" || layerName === "gmres";

export function multigridOptions(
  { precision, options }: { precision: { value: Format }; options: Layer["options"] },
  { outer, symmetric, dimension, degree }: Surroundings,
): MultigridOptions {
  const given = <Value>(name: string): Value | undefined =>
    name in options ? (options[name].value as Value) : undefined;
  const cycle = given<CycleName>("cycle") ?? (isKrylov(outer) || !symmetric ? "symmetric" : "line_search");
  const smoother = given<SmootherName>("smoother") ?? (cycle === "symmetric" ? undefined : "schwarz");
  const listed = [given<Format | Format[]>("levels") ?? []].flat();
  const levels = listed.length > 0 ? listed : [precision.value];
  const coarse = given<Format>("coarse") ?? levels[levels.length - 1];
  const namesMeshes =
    given("patches") === "large" || "degree" in options || ("cycle" in options && cycle !== "symmetric");
  const refines = outer === "refinement" && cycle === "line_search";
  return {
    cycle,
    smoother,
    sweeps:
      given("sweeps") ??
      (smoother === "chebyshev" ? CHEBYSHEV_DEGREE : refines ? SWEEPS_UNDER_REFINEMENT : 1),
    patches: given("patches") ?? "small",
    coarsening: given("coarsening") ?? (namesMeshes ? "meshes" : undefined),
    degree: Math.min(degree, given("degree") ?? (cycle === "lifting" ? degree : 1)),
    w1: given("w1"),
    w2: given("w2"),
    levels,
    coarse,
    coarsest: given("coarsest") ?? directLimit(coarse, dimension),
  };
}

/** The condition number grows as n^(2/d), and must stay well under the reciprocal of the roundoff. */
function directLimit(format: Format, dimension: number): number {
  const bearable = Math.floor((0.25 / unitRoundoff(format)) ** (dimension / 2));
  return Math.max(LEAST_DIRECT, Math.min(MOST_DIRECT, bearable));
}

/** Miraçi, Papež and Vohralík (2020), (3.9), on J smoothed levels; (6.7) for the restricted smoother. */
export function liftingWeights(
  { smoother, w1, w2 }: MultigridOptions,
  dimension: number,
  levels: number,
): { w1: number; w2: number } {
  const damped = smoother === "schwarz" || smoother === "jacobi";
  return { w1: w1 ?? (damped ? dimension + 1 : 1), w2: w2 ?? (damped ? Math.max(levels, 1) : 1) };
}
