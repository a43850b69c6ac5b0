// Does what the manual tells a user to do, with the built command.
import { spawnSync } from "node:child_process";
import { appendFileSync, cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, expect, it } from "vitest";
import type { Report } from "../../server/report/report";
import { BLOCKS, blocksIn, EXAMPLES } from "../support/pages";

const TUTORIAL = "docs/tutorial.md";
const folder = mkdtempSync(join(tmpdir(), "mpde-manual-"));
cpSync("examples", join(folder, "examples"), {
  recursive: true,
  filter: (path) => !path.includes(".mpde-store"),
});
afterAll(() => rmSync(folder, { recursive: true }));

function mpde(words: string[]): string {
  const options = { cwd: folder, encoding: "utf8", maxBuffer: 2 ** 28 } as const;
  const { status, stdout, stderr } = spawnSync(process.execPath, [resolve("dist/cli.js"), ...words], options);
  expect(status, `mpde ${words.join(" ")}\n${stdout.slice(-2000)}${stderr}`).toBe(0);
  return stdout;
}

/** Those for a cluster are tried by the Slurm tests. */
const commandsIn = (code: string) =>
  [...code.matchAll(/^mpde ([^|#\n]*)/gm)]
    .map(([, words]) => words.trim().split(/ +/))
    .filter((words) => !words.includes("--slurm"));

it.each(EXAMPLES)("%s runs, within its bounds", (path) => {
  const { error } = JSON.parse(mpde(["run", path, "--json"])) as Report;
  const { lower = 0, upper = Infinity, estimate, actual } = error?.total ?? {};
  expect(Math.min(upper, estimate ?? Infinity, actual ?? Infinity)).toBeLessThan(Infinity);
  expect([lower, actual ?? lower, upper].toSorted((a, b) => a - b)).toEqual([lower, actual ?? lower, upper]);
});

it.each(blocksIn("sh").filter(({ page, code }) => page !== TUTORIAL && commandsIn(code).length > 0))(
  "the commands of $name succeed",
  ({ code }) => commandsIn(code).forEach(mpde),
);

it("the tutorial goes as it says", () => {
  const printed = BLOCKS.filter(({ page }) => page === TUTORIAL).flatMap(({ language, code }) => {
    if (language === "sh") return commandsIn(code).map(mpde);
    appendFileSync(join(folder, "plate.mpde"), `${code}\n`);
    return [];
  });
  const [first, checked, narrow, study, adapted, , tuned] = printed;
  expect(first).toContain("largest part is the discretization error");
  expect(checked).toMatch(/warning.*\n.*storage = kept/);
  expect(narrow).toContain("largest part is the assembly error");
  expect(study).toMatch(/rounding takes over/i);
  for (const run of [adapted, tuned]) expect(run).toContain("is met, judged on the proven bound");
}, 300_000);
