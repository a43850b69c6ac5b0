import { KERNEL_ROLES, type KernelRole, type PrecisionChoices } from "../../model/problem";
import { type Diagnostic, fillSlot, type Fix } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import {
  type Format,
  formatLabel,
  largestExponent,
  largestFinite,
  smallestNormal,
  standardFormat,
} from "../arithmetic/format";
import { unitMode } from "../arithmetic/units";
import { CellMap, pointLabel } from "../elements/cell-map";
import { cellRule } from "../elements/quadrature";
import { byRole, type Roles } from "../kernels/roles";
import type { Mesh } from "../mesh/mesh";

const BY_WIDTH = (["fp16", "bf16", "fp32", "fp64", "fp128"] as const).map((name) => standardFormat(name));

const counted = (count: number, noun: string): string =>
  `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;

/** What the kernels met at the ends of each role's range, on that role's line. */
export function rangeDiagnostics(roles: Roles, precision: PrecisionChoices, mesh: Mesh): Diagnostic[] {
  return [
    ...KERNEL_ROLES.flatMap((role) => [
      ...overflow(roles, precision, role),
      ...underflow(roles, precision, role),
    ]),
    ...collapse(roles, precision, mesh),
  ];
}

function overflow(roles: Roles, precision: PrecisionChoices, role: KernelRole): Diagnostic[] {
  const { overflows, format } = roles.arithmetic[role];
  if (overflows === 0) return [];
  const { cure, fixes } = widerRange(precision, role);
  const message = `${counted(overflows, "value")} in the ${role} role overflowed ${formatLabel(format)}, whose largest value is ${figure(largestFinite(format))}, so the system is wrong and the kernel bounds do not hold. ${cure}`;
  return [
    { code: "kernel-overflow", severity: "warning", message, range: precision.roles[role].range, fixes },
  ];
}

function underflow(roles: Roles, precision: PrecisionChoices, role: KernelRole): Diagnostic[] {
  const { underflows, format } = roles.arithmetic[role];
  if (underflows === 0) return [];
  const { cure, fixes } = widerRange(precision, role);
  const harmful = roles.harmedByUnderflow.has(role);
  const finding = `${counted(underflows, "value")} in the ${role} role fell below ${figure(smallestNormal(format))}, the least normal value of ${formatLabel(format)}.`;
  const message = harmful
    ? `${finding} That can cost more than rounding does, and the kernel bounds do not allow for it. ${cure}`
    : `${finding} Beside the values computed with them, that costs about as much as rounding, or less.`;
  const severity = harmful ? "warning" : "hint";
  return [{ code: "kernel-underflow", severity, message, range: precision.roles[role].range, fixes }];
}

function collapse({ collapsedCells }: Roles, precision: PrecisionChoices, mesh: Mesh): Diagnostic[] {
  if (collapsedCells.size === 0) return [];
  const { value, range, slot } = precision.roles.geometry;
  const [cell] = collapsedCells;
  const centre = pointLabel(
    new CellMap(mesh, cellRule(mesh.shape, 0)).moveTo(cell).points,
    0,
    mesh.dimension,
  );
  const wider = value.bits < 24 ? "fp32" : value.bits < 53 ? "fp64" : "fp128";
  const message = `In ${formatLabel(value)} the geometry role leaves ${counted(collapsedCells.size, "cell")} with no volume, first the one at ${centre}, so their entries are zero or not finite. Use ${wider}, or move the mesh to the origin and scale it to unit size.`;
  const fixes = [fillSlot(`Use ${wider} for geometry`, slot, wider)];
  return [{ code: "cell-collapsed", severity: "warning", message, range, fixes }];
}

/** The narrowest standard format with more range that the unit takes. */
function widerRange(precision: PrecisionChoices, role: KernelRole): { cure: string; fixes: Fix[] } {
  const { value, slot } = precision.roles[role];
  const fitsUnit = (format: Format): boolean => {
    const { storage, accumulate } = byRole((each) => (each === role ? format : precision.roles[each].value));
    return (
      precision.unit.value === "none" || unitMode(precision.unit.value, storage, accumulate) !== undefined
    );
  };
  const wider = BY_WIDTH.filter(
    (format) => largestExponent(format) > largestExponent(value) && fitsUnit(format),
  );
  // Storage is meant to be short, and bf16 has the range of fp32. The other roles need their bits.
  const choice = wider.find(
    ({ bits }) => bits >= value.bits || (role === "storage" && value.name === "fp16"),
  );
  const scale = "the equation and the mesh so that the values are near 1.";
  if (!choice) return { cure: `Scale ${scale}`, fixes: [] };
  return {
    cure: `Use ${choice.name}, which has more range, or scale ${scale}`,
    fixes: [fillSlot(`Use ${choice.name} for ${role}`, slot, choice.name)],
  };
}
