import { type Loop, reasonsOf, type Stop, STOP_KINDS, type StopKind } from "../../server/report/stops";
import { count, significant } from "../wording";
import type { Axis } from "./axis";

export interface StopMark {
  /** From 0 to 1 along the axis. */
  at: number;
  kind: StopKind;
  tip: string;
}

/**
 * At most one mark in each of the equal slots of a lane. Where stops share a slot the gravest is drawn,
 * so that one divergence shows among hundreds of rules met, and the tip counts them all.
 */
export function stopMarks({ layer, stops }: Loop, axis: Axis, xLabel: string, slots: number): StopMark[] {
  const bySlot = new Map<number, Stop[]>();
  for (const stop of stops) {
    const slot = Math.min(slots - 1, Math.floor(axis.position(stop.x) * slots));
    if (!Number.isFinite(slot)) continue;
    const shared = bySlot.get(slot) ?? [];
    shared.push(stop);
    bySlot.set(slot, shared);
  }
  return [...bySlot.values()].map((shared) => {
    const reasons = reasonsOf(shared);
    const gravest = reasons.reduce((a, b) =>
      STOP_KINDS.indexOf(b.kind) > STOP_KINDS.indexOf(a.kind) ? b : a,
    );
    const { x } = shared.find(({ because }) => because === gravest.because) as Stop;
    const ends = new Set([shared[0], shared[shared.length - 1]].map((stop) => significant(stop.x, 7)));
    const lines = reasons.map(
      (reason) => (shared.length > 1 ? `${count(reason.count)} × ` : "") + reason.because,
    );
    const tip = [`${layer} stopped at ${xLabel} ${[...ends].join(" to ")}`, ...lines].join("\n");
    return { at: axis.position(x), kind: gravest.kind, tip };
  });
}
