import { version } from "../../package.json";
import { causeOf } from "../file-errors";
import { reportToJson } from "../report/json";
import { emptyReport } from "../report/report";
import { check } from "./check";
import { type Command, didYouMean, EXIT_CODES, invalidCall, parseCall, Refusal } from "./command";
import { format } from "./format";
import { commandHelp, generalHelp } from "./help";
import { lsp } from "./lsp";
import { run } from "./run";
import { study } from "./study";
import { complain, styleOf } from "./terminal";
import { tune } from "./tune";

const COMMANDS: Command[] = [check, run, study, tune, format, lsp];

const args = process.argv.slice(2);
const given = (...flags: string[]): boolean =>
  args.slice(0, args.includes("--") ? args.indexOf("--") : undefined).some((word) => flags.includes(word));

async function dispatch(): Promise<number> {
  const [name, ...rest] = args;
  const style = styleOf(process.stdout);
  const command = COMMANDS.find((known) => known.name === (name === "help" ? rest[0] : name));
  if (name === undefined) {
    process.stderr.write(generalHelp(COMMANDS, styleOf(process.stderr)));
    return EXIT_CODES.invalid;
  }
  if (name === "help" || given("--help", "-h"))
    process.stdout.write(command ? commandHelp(command, style) : generalHelp(COMMANDS, style));
  else if (given("--version")) process.stdout.write(`${version}\n`);
  else if (command) return command.perform(parseCall(command, rest));
  else throw unknownCommand(name);
  return 0;
}

function unknownCommand(word: string): Refusal {
  const names = COMMANDS.map(({ name }) => name);
  const guess = word.endsWith(".mpde") ? ` Did you mean \`mpde run ${word}\`?` : didYouMean(word, names);
  return invalidCall(
    `"${word}" is not a command.${guess} The first word must be one of ${names.join(", ")}.`,
  );
}

/** With --json even a refusal or a fault of mpde's own is a report. */
function explain(error: unknown): number {
  const status = error instanceof Refusal ? "invalid" : "failed";
  const { diagnostic } =
    error instanceof Refusal
      ? error
      : new Refusal("engine-failure", `This is a fault in mpde: ${String(error)}`);
  if (given("--json")) process.stdout.write(`${reportToJson(emptyReport(status, [diagnostic]))}\n`);
  else complain(diagnostic.message);
  return EXIT_CODES[status];
}

// A reader that leaves early, as `head` does, is no fault.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") return;
  complain(`Cannot write to standard output: ${causeOf(error)}.`);
  process.exit(EXIT_CODES.invalid);
});
process.stderr.on("error", () => {});

// Setting the code, unlike exiting, lets a pipe take all that was written.
void dispatch()
  .catch(explain)
  .then((code) => (process.exitCode = code));
