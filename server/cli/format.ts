import { formatSource } from "../../grammar/formatter";
import { parse } from "../../grammar/parser";
import { LineIndex } from "../../grammar/positions";
import { printable } from "../report/text-style";
import { type Command, EXIT_CODES, Refusal } from "./command";
import { OutputFile } from "./output-file";
import { readProblemFile } from "./problem-file";
import { complain } from "./terminal";

export const format: Command = {
  name: "format",
  files: "FILE...",
  summary: "lay out problem files in place, keeping their comments",
  options: {
    check: { help: "change nothing; list the files that would change, and exit with 1 if any would" },
  },

  async perform({ files, options }) {
    let worst = 0;
    for (const argument of files) {
      try {
        worst = Math.max(worst, await formatFile(argument, options.has("check")));
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        complain(error.message);
        worst = EXIT_CODES.invalid;
      }
    }
    return worst;
  },
};

async function formatFile(argument: string, checkOnly: boolean): Promise<number> {
  const { name, path, text, encode } = await readProblemFile(argument);
  // A file that does not parse may be no problem file at all, so it is left alone.
  const [fault] = parse(text).faults;
  if (fault) {
    const { line, character } = new LineIndex(text).position(fault.span.start);
    throw new Refusal(
      "syntax",
      `${name}:${line + 1}:${character + 1}: ${fault.message} The file is not formatted.`,
    );
  }
  const formatted = formatSource(text);
  if (!path && !checkOnly) {
    process.stdout.write(
      process.stdout.isTTY ? formatted.split(/\r?\n/).map(printable).join("\n") : encode(formatted),
    );
    return 0;
  }
  if (formatted === text) return 0;
  if (!checkOnly) new OutputFile(argument).write(() => encode(formatted));
  process.stdout.write(`${printable(name)}: ${checkOnly ? "not formatted" : "formatted"}\n`);
  return checkOnly ? 1 : 0;
}
