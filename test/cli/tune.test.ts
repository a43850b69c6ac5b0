// These run dist/cli.js, which `npm test` builds first.
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, expect, test } from "vitest";
import type { Report } from "../../server/report/report";
import type { Tuning } from "../../server/report/tuning";
import { DECAY } from "../support/tuned";

const CLI = resolve("dist/cli.js");
const folder = fs.mkdtempSync(join(tmpdir(), "mpde tune "));
const path = join(folder, "a.mpde");
afterAll(() => fs.rmSync(folder, { recursive: true }));

const mpde = (...args: string[]) =>
  spawnSync(process.execPath, [CLI, ...args], { encoding: "utf8", env: {} });
const TEXT = `let allowed = 0.02\n${DECAY}\nsolver {\n  forward_euler(steps = 20) # kept\n}\n\nrequire error <= allowed\n`;

test("--write keeps the mark, the line endings and the comments, and the file gives the reported result", () => {
  fs.writeFileSync(path, `\ufeff${TEXT.replaceAll("\n", "\r\n")}`);
  const { status, stdout } = mpde("tune", path, "--write", "--json");
  const { report, choices } = JSON.parse(stdout) as Tuning;
  const written = fs.readFileSync(path, "utf8");
  expect(status).toBe(0);
  expect(written).toContain(`precision = ${choices.forward_euler}) # kept\r\n`);
  expect(written).toMatch(/^\ufeff([^\n]*\r\n)*$/);
  expect((JSON.parse(mpde("run", path, "--json").stdout) as Report).error).toEqual(report.error);
});

test("exits with 1 if fp64 misses and with 2 without `require`, and writes nothing", () => {
  fs.writeFileSync(path, TEXT);
  const missed = mpde("tune", path, "--write", "--set", "allowed=1e-6");
  expect([missed.status, fs.readFileSync(path, "utf8")]).toEqual([1, TEXT]);
  expect(missed.stdout).toContain("Even in fp64");
  fs.writeFileSync(path, DECAY);
  expect(mpde("tune", path).status).toBe(2);
});

test("a refusal in JSON has the fields of a tuning", () => {
  const { status, stdout } = mpde("tune", join(folder, "absent.mpde"), "--json");
  expect([status, JSON.parse(stdout)]).toMatchObject([
    2,
    { status: "invalid", diagnostics: [{ code: "unreadable-file" }], choices: {}, trials: [], edits: [] },
  ]);
});

test("does not say that the file has a format that only --set gives it", () => {
  const steps = "solver { forward_euler(steps = 1, precision = f) }";
  const text = `let f = fp64\n${DECAY}precision f\n${steps}\nrequire error <= 10\n`;
  fs.writeFileSync(path, text);
  const { stdout } = mpde("tune", path, "--write", "--set", "f=e4m3");
  expect(stdout.replace(/\s+/g, " ")).toContain("with the same --set, which is never written");
  expect(fs.readFileSync(path, "utf8")).toBe(text);
});
