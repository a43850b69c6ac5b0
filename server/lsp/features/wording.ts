// Phrases that several features share, so that they say the same thing alike.
import { marked } from "../../report/quantity";
import type { Quantity, Report, Verdict } from "../../report/report";
import type { OpenDocument } from "../open-document";

export type LastRun = NonNullable<OpenDocument["lastRun"]>;

export const staleMark = ({ stale }: LastRun): string => (stale ? " (stale)" : "");

export const partName = (name: string): string => name.replaceAll("_", " ");

export const counted = (count: number, noun: string, plural = `${noun}s`): string =>
  `${count.toLocaleString("en-US")} ${count === 1 ? noun : plural}`;

export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** A computed value, to more digits than an error figure needs. */
export const valueText = (value: number): string => String(Number(value.toPrecision(8)));

export const outputError = ({ outputErrors = {} }: Report, name: string): Quantity | undefined =>
  Object.hasOwn(outputErrors, name) ? outputErrors[name] : undefined;

export function verdictText({ met, relative, judgedOn, value }: Verdict): string {
  return `${met ? "Met" : "Not met"}: ${relative ? "relative error" : "error"} ${marked(judgedOn, value)}`;
}
