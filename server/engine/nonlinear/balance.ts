// The one stopping logic of nested loops: each ends when its part of the error no longer matters.
import type { StopRule } from "../../model/stop-rule";

/** Outermost first. */
export const NESTED_PARTS = [
  "discretization",
  "regularization",
  "linearization",
  "algebraic",
  "remainder",
] as const;
export type NestedPart = (typeof NESTED_PARTS)[number];

/** Estimates of the parts of the error at one iterate, all in one measure. A part that does not apply is absent. */
export interface Balance {
  total: number;
  parts: Partial<Record<NestedPart, number>> & { discretization: number };
  /** Each part's share on each cell. */
  cells: Partial<Record<NestedPart, Float64Array>>;
}

/** How the loops round a part stand. */
export interface Outlook {
  /** If smoothing is under way: the share of the discretization error at which it will stop. */
  smoothing?: number;
}

/** Below this share of where smoothing will stop, its error is too small to linearize for. */
const NEGLIGIBLE_SMOOTHING = 0.1;
/** Cells with less than this share of the mean error above them are held to that share: some have none at all. */
const LOCAL_FLOOR = 0.01;

/** What a part is compared with: Ern and Vohralík (2012), (3.9), and Févotte, Rappaport and Vohralík (2024). */
function errorAbove(part: NestedPart, sizeOf: (other: NestedPart) => number, { smoothing }: Outlook): number {
  const discretization = sizeOf("discretization");
  if (part === "regularization") return discretization;
  const aim =
    smoothing === undefined
      ? discretization
      : Math.max(sizeOf("regularization"), NEGLIGIBLE_SMOOTHING * smoothing * discretization);
  if (part === "linearization") return aim;
  return Math.max(aim, sizeOf("linearization"), part === "remainder" ? sizeOf("algebraic") : 0);
}

export const sizeAbove = ({ parts }: Balance, part: NestedPart, outlook: Outlook): number =>
  errorAbove(part, (other) => parts[other] ?? 0, outlook);

/** Whether a part meets `balanced`, `locally_balanced` or `algebraic`. No other rule holds by this test. */
export function isBalanced(
  balance: Balance,
  part: NestedPart,
  { kind, value }: StopRule,
  outlook: Outlook,
): boolean {
  const size = balance.parts[part] ?? 0;
  if (kind === "algebraic") return size <= value;
  if (kind !== "balanced" && kind !== "locally_balanced") return false;
  const own = balance.cells[part];
  if (kind === "balanced" || !own) return size <= value * sizeAbove(balance, part, outlook);
  const above = own.map((_, cell) => errorAbove(part, (other) => balance.cells[other]?.[cell] ?? 0, outlook));
  const floor = (LOCAL_FLOOR * above.reduce((sum, share) => sum + share, 0)) / above.length;
  return own.every((share, cell) => share <= value * Math.max(above[cell], floor));
}
