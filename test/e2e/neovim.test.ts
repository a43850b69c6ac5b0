import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { promisify } from "node:util";
import { expect, it, onTestFinished } from "vitest";
import { QUICK_PROBLEM } from "../support/problems";

it("works in Neovim, set up as docs/setup.md says", async () => {
  const home = mkdtempSync(join(tmpdir(), "mpde-neovim-"));
  onTestFinished(() => rmSync(home, { recursive: true }));
  const [, setUp] = readFileSync("docs/setup.md", "utf8").split(/```lua\n(.*?)```/s);
  writeFileSync(join(home, "init.lua"), setUp);
  writeFileSync(join(home, "a.mpde"), QUICK_PROBLEM.replace("lap", "lapp"));
  symlinkSync(resolve("dist/cli.js"), join(home, "mpde"));

  const options = [
    "--headless",
    "-n",
    "-i",
    "NONE",
    "-u",
    "init.lua",
    "a.mpde",
    "-S",
    resolve("test/e2e/neovim-session.lua"),
  ];
  const env = { HOME: home, PATH: home + delimiter + process.env.PATH };
  const { stdout } = await promisify(execFile)("nvim", options, { cwd: home, env });

  const matching = (pattern: RegExp): unknown => expect.stringMatching(pattern);
  expect(JSON.parse(stdout)).toEqual({
    typo: { line: 2, message: matching(/lapp/) },
    finding: { line: 6, message: matching(/<=/) },
    hover: matching(/32/),
    completions: expect.arrayContaining(["rectangle", "lshape"]) as unknown,
    answer: matching(/error in the energy norm/),
    stale: { line: 7, message: matching(/<=/) },
  });
});
