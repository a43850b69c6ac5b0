import { parseArgs } from "node:util";
import { closest } from "../model/suggestions";
import type { Diagnostic } from "../report/diagnostic";
import type { Status } from "../report/report";

export interface Option {
  /** What stands for its value in the help. An option without one is a switch. */
  value?: string;
  help: string;
}

export interface Call {
  files: string[];
  /** The values of each option that was given, in order. A switch has none. */
  options: Map<string, string[]>;
}

export interface Command {
  name: string;
  files: "" | "FILE" | "FILE...";
  summary: string;
  options: Record<string, Option>;
  /** Returns the exit code. It may throw Refusal. */
  perform(call: Call): number | Promise<number>;
}

export const EXIT_CODES: Record<Status, number> = { ok: 0, unmet: 1, failed: 1, stopped: 1, invalid: 2 };

const START = { line: 0, character: 0 };

/** A fault of the call or of a whole file, which no line is to blame for. */
export class Refusal extends Error {
  readonly diagnostic: Diagnostic;

  constructor(code: Diagnostic["code"], message: string) {
    super(message);
    this.diagnostic = { code, severity: "error", message, range: { start: START, end: START } };
  }
}

export const invalidCall = (message: string): Refusal => new Refusal("invalid-call", message);

export function didYouMean(word: string, known: string[]): string {
  const nearest = closest(
    word,
    known.map((name) => ({ name })),
  );
  return nearest ? ` Did you mean ${nearest}?` : "";
}

/** `parseArgs` splits the words; the messages are ours, so that they name the cure. */
export function parseCall(command: Command, args: string[]): Call {
  const { name, files, options } = command;
  const types = Object.entries(options).map(
    ([name, { value }]) => [name, { type: value ? "string" : "boolean" }] as const,
  );
  const { tokens, positionals } = parseArgs({
    args,
    options: Object.fromEntries(types),
    strict: false,
    tokens: true,
  });
  const call: Call = { files: positionals, options: new Map() };
  const seeHelp = `See \`mpde ${name} --help\`.`;
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    if (!Object.hasOwn(options, token.name)) {
      const guess = didYouMean(
        token.rawName,
        Object.keys(options).map((known) => `--${known}`),
      );
      throw invalidCall(`\`mpde ${name}\` has no option ${token.rawName}.${guess} ${seeHelp}`);
    }
    const { value } = options[token.name];
    if (!value && token.value !== undefined)
      throw invalidCall(`${token.rawName} takes no value. Write it alone.`);
    if (value && (!token.value || (!token.inlineValue && token.value.startsWith("--"))))
      throw invalidCall(`${token.rawName} needs a value. Write ${token.rawName} ${value}.`);
    call.options.set(token.name, [
      ...(call.options.get(token.name) ?? []),
      ...(token.value ? [token.value] : []),
    ]);
  }
  if (files !== "" && positionals.length === 0)
    throw invalidCall(`\`mpde ${name}\` needs a problem file. ${seeHelp}`);
  if (positionals.length > { "": 0, FILE: 1, "FILE...": Infinity }[files])
    throw invalidCall(
      `\`mpde ${name}\` takes ${files ? "one file" : "no file"}, but got ${positionals.join(", ")}. ${seeHelp}`,
    );
  return call;
}

export function numberOption(
  { options }: Call,
  name: string,
  kind: "number" | "whole number",
): number | undefined {
  const text = options.get(name)?.at(-1);
  if (text === undefined) return undefined;
  const value = Number(text);
  if (value > 0 && (kind === "number" ? Number.isFinite(value) : Number.isInteger(value))) return value;
  throw invalidCall(`--${name} needs a positive ${kind}, not "${text}".`);
}

/** The options of every command that gives a report. */
export const REPORT_OPTIONS: Record<string, Option> = {
  json: { help: "print the report as JSON, and nothing else" },
  set: { value: "NAME=VALUE", help: "replace the value of a `let`; may be repeated" },
};

export function overrides({ options }: Call): Record<string, string> {
  const entries = (options.get("set") ?? []).map((assignment) => {
    const [, name, value] = /^\s*([^=\s]+)\s*=(.*\S.*)$/s.exec(assignment) ?? [];
    if (!name) throw invalidCall(`--set needs NAME=VALUE, such as --set degree=3, not "${assignment}".`);
    return [name, value] as const;
  });
  return Object.fromEntries(entries);
}
