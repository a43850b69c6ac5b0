import { table, type TextStyle } from "../report/text-style";
import type { Command } from "./command";

const usage = ({ name, files }: Command): string => `mpde ${name} ${files}`.trimEnd();
const page = (blocks: string[][]): string => blocks.map((lines) => `${lines.join("\n")}\n`).join("\n");

function optionTable({ name, options }: Command, style: TextStyle): string[] {
  const rows = Object.entries(options).map(([option, { value = "", help }]) => [
    `--${option} ${value}`,
    help,
  ]);
  return table(style, [`Options of ${name}`], rows);
}

export function commandHelp(command: Command, style: TextStyle): string {
  return page([[`${usage(command)}: ${command.summary}.`], optionTable(command, style)]);
}

export function generalHelp(commands: Command[], style: TextStyle): string {
  return page([
    ["mpde solves a PDE in emulated mixed precision, and tells how wrong the answer is and why."],
    table(
      style,
      ["Commands"],
      [
        ...commands.map((command) => [usage(command), command.summary]),
        ["mpde --version", "print the version"],
      ],
    ),
    ...commands.map((command) => optionTable(command, style)),
    table(
      style,
      ["Exit codes"],
      [
        ["0", "fine, warnings included"],
        ["1", "the run failed or was stopped, or a `require` is not met"],
        ["2", "an invalid file or call"],
      ],
    ),
    ["The file - is standard input."],
  ]);
}
