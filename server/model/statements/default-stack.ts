import { isNative } from "../../engine/arithmetic/format";
import { meshOutline } from "../../engine/mesh/build";
import { NO_GROUP } from "../../engine/mesh/mesh";
import { findEntry, type LayerEntry, SPLINE_LAYERS } from "../catalogue";
import type { Handover } from "../catalogue/entry";
import { enclosure } from "../expression/interval";
import { needsLinearization } from "../law/layers";
import { isVolumeSpace } from "../volumes/spaces";
import { isUnsymmetric, type Situation } from "./layer-order";

export interface DefaultLayer {
  name: string;
  /** As a problem file would write it, if it is not the catalogue's default. */
  stop?: string;
}

/** By dimension, about the most unknowns that go to `direct`. In one dimension its cost is linear. */
const DIRECT_LIMIT = [0, Infinity, 100_000, 15_000];
/** Where multigrid may be slow or fail, `direct` is kept for as long as it is bearable. */
const DIRECT_LIMIT_IF_DELICATE = [0, Infinity, 1_000_000, 100_000];

/** Whoever writes no solver is not to be troubled by an algebraic error, even in an output. */
const ACCURATE_STOP = "residual(1e-10)";
/** A narrower format could not reach that. */
const NARROW_STOP = "balanced(0.01)";

const SOLVED_TASKS: (Handover | undefined)[] = ["system", "linear system"];

/** The layers that complete the written ones, by the problem's size and class. */
export function defaultLayers(written: LayerEntry[], situation: Situation): DefaultLayer[] {
  const { space, kernel, equation, formats } = situation;
  const last = written.at(-1);
  if (last && last.inner?.default === undefined && !SOLVED_TASKS.includes(last.inner?.task)) return [];
  if (equation?.contact && !last)
    return [
      { name: "smoothing" },
      ...defaultLayers([findEntry("layer", "smoothing") as LayerEntry], situation),
    ];
  const isOpen = !last || last.inner?.task === "system";
  if (last?.inner?.default === "newton" || (isOpen && needsLinearization(equation))) {
    const stop = last ? undefined : isWide(formats) ? ACCURATE_STOP : NARROW_STOP;
    return [
      { name: "newton", stop },
      ...defaultLayers([findEntry("layer", "newton") as LayerEntry], situation),
    ];
  }
  if (space?.name === "bspline") return [{ name: last ? "direct" : SPLINE_LAYERS[0] }];
  const preferred = last ? last.inner?.default : "direct";
  if (preferred !== undefined && preferred !== "direct") return [{ name: preferred }];
  const isAction = kernel?.value.kind === "action";
  if (preferred === "direct" && !isAction && suitsDirect(situation)) return [{ name: "direct" }];
  const name = isUnsymmetric(written, situation) ? "gmres" : "cg";
  // The condition number of a mass matrix over its diagonal does not depend on the mesh.
  const preconditioner = { name: isAction || equation?.class === "projection" ? "jacobi" : "multigrid" };
  if (last || isAction) return [{ name }, preconditioner];
  return [{ name, stop: isWide(formats) ? ACCURATE_STOP : NARROW_STOP }, preconditioner];
}

const isWide = (formats: Situation["formats"]): boolean =>
  formats.every(({ value, auto }) => isNative(value) && !auto);

function suitsDirect({ mesh, space, equation, formats }: Situation): boolean {
  if (!mesh || !space || !equation) return true;
  const { dimension, boundingBox, regions, entityCounts } = meshOutline(mesh.plan);
  const unknowns = isVolumeSpace(space)
    ? entityCounts[dimension]
    : entityCounts[0] * space.degree.value ** dimension;
  // In the plane, a higher degree makes a cycle dearer sooner than it does a factorization.
  if (unknowns <= DIRECT_LIMIT[dimension] * (dimension === 2 ? space.degree.value : 1)) return true;
  const box = { low: boundingBox.map(([low]) => low), high: boundingBox.map(([, high]) => high) };
  const reaction = enclosure([equation.reaction]);
  const mayBeIndefinite = [NO_GROUP, ...regions.flatMap(({ groups }) => groups)].some(
    (group) => reaction(box, group)[0].low < 0,
  );
  const isCoarse = formats.some(({ value }) => value.bits < 24);
  const isDelicate =
    mayBeIndefinite || isCoarse || equation.convection.length > 0 || equation.diffusion.length > 1;
  return isDelicate && unknowns <= DIRECT_LIMIT_IF_DELICATE[dimension];
}
