import { claim } from "../../server/report/quantity";
import type { Fields, Report } from "../../server/report/report";
import { counted } from "../wording";

/** One mesh of a run, with at least one map. */
export interface Snapshot {
  label: string;
  fields: Fields;
}

/** The meshes of a run in their order. Only an adaptive run has more than one. */
export function snapshotsOf({ meshes = [], fields, dofs, error }: Report): Snapshot[] {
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
