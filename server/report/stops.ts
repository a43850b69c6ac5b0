// Why nested loops ended, counted alike for the panel, the terminal and the editor.
import type { Series } from "./report";

export type Stop = NonNullable<Series["stops"]>[number];

/** From the least grave to the gravest. */
export const STOP_KINDS = ["met", "other", "floor", "limit", "failure"] as const;
export type StopKind = (typeof STOP_KINDS)[number];

export interface StopReason {
  because: string;
  kind: StopKind;
  count: number;
}

/** Every run of one layer's loop. */
export interface Loop {
  layer: string;
  stops: Stop[];
}

/** The first that matches counts. */
const WORDS_OF_KINDS: [StopKind, RegExp][] = [
  ["failure", /diverge|overflow|broke down|fail|not finite/],
  ["met", /\b(is|was) met\b/],
  ["limit", /\blimit\b|more than|narrowest/],
  ["floor", /rounding|stagnat|fp64|outweighs/],
];

export const kindOfStop = (because: string): StopKind =>
  WORDS_OF_KINDS.find(([, words]) => words.test(because))?.[0] ?? "other";

/** Outermost first, as a `solver` block lists them. */
export function loopsOf(history: Series[]): Loop[] {
  const loops = new Map<string, Loop>();
  for (const stop of history.flatMap(({ stops = [] }) => stops)) {
    const loop = loops.get(stop.layer) ?? { layer: stop.layer, stops: [] };
    loop.stops.push(stop);
    loops.set(stop.layer, loop);
  }
  return [...loops.values()].reverse();
}

/** The most frequent first. */
export function reasonsOf(stops: Stop[]): StopReason[] {
  const counts = new Map<string, number>();
  for (const { because } of stops) counts.set(because, (counts.get(because) ?? 0) + 1);
  return [...counts]
    .map(([because, count]) => ({ because, kind: kindOfStop(because), count }))
    .sort((a, b) => b.count - a.count);
}
