import { claim } from "../../server/report/quantity";
import type { Fields, Report } from "../../server/report/report";
import { counted, resolved } from "../wording";

/** One mesh of a run, or one time, with at least one map. */
export interface Snapshot {
  label: string;
  fields: Fields;
}

/** The meshes of an adaptive run or the frames of a time-dependent one, in their order. Other runs have one. */
export function snapshotsOf({ meshes = [], fields, dofs, error }: Report): Snapshot[] {
  if (fields?.times?.length && fields.maps.length > 0) return framesOf(fields, fields.times);
  const steps = [
    ...meshes.map((mesh) => ({ ...mesh, name: `Step ${mesh.step}` })),
    ...(fields ? [{ name: "Last mesh", fields, dofs, error: error?.total }] : []),
  ];
  return steps
    .filter((step) => step.fields.maps.length > 0)
    .map((step) => {
      const facts = [step.dofs && counted(step.dofs, "unknown"), step.error && `error ${claim(step.error)}`];
      return { label: [step.name, ...facts].filter(Boolean).join(" · "), fields: step.fields };
    });
}

/** The frames share the mesh's arrays, and so everything that is built from them. */
function framesOf(fields: Fields, times: number[]): Snapshot[] {
  const last = times.length - 1;
  const resolution = last > 0 ? (times[last] - times[0]) / last / 10 : Math.abs(times[0]) / 1e5 || 1;
  return times.map((time, frame) => {
    const maps = fields.maps.map(({ earlier = [], ...map }) => ({
      ...map,
      values: frame === last ? map.values : (earlier.at(frame) ?? map.values.map(() => NaN)),
    }));
    return { label: `t = ${resolved(time, resolution)}`, fields: { ...fields, maps } };
  });
}
