import type { Quantity } from "../../server/report/report";

const COLOURS = 6;

export const DASHES: Record<keyof Quantity, string> = {
  upper: "none",
  lower: "none",
  estimate: "5 4",
  actual: "1 3",
};

/** A bound's triangle points to the side on which the true value lies. */
export const SIGNS: Record<keyof Quantity, string> = { upper: "▼", lower: "▲", estimate: "◇", actual: "●" };

export const seriesColour = (index: number): string => `var(--series-${index % COLOURS})`;
