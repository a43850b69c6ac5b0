// These run dist/cli.js, which `npm test` builds first.
import { spawnSync, type SpawnSyncOptions } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { version } from "../../package.json";
import { reportFromJson } from "../../server/report/json";
import { PARABOLA, SINE } from "./problems";

const CLI = resolve("dist/cli.js");
let folder: string;
const inFolder = (name: string) => join(folder, name);
const write = (name: string, contents: string | Buffer) => fs.writeFileSync(inFolder(name), contents);
const read = (name: string) => fs.readFileSync(inFolder(name), "utf8");

beforeEach(() => {
  folder = fs.mkdtempSync(join(tmpdir(), "mpde cli "));
  write("a.mpde", PARABOLA);
});
afterEach(() => fs.rmSync(folder, { recursive: true }));

function mpde(line: string, options: SpawnSyncOptions = {}) {
  return spawnSync(process.execPath, [CLI, ...line.split(" ")], {
    cwd: folder,
    env: {},
    maxBuffer: 2 ** 28,
    ...options,
    encoding: "utf8",
  });
}

function json(line: string) {
  const { status, stdout, stderr } = mpde(`${line} --json`);
  expect(stderr).toBe("");
  return { exit: status, ...reportFromJson(stdout) };
}

describe("run", () => {
  test("gives outputs, with each --set applied", () => {
    const report = json("run a.mpde --set n=2 --set source=6*2 --threads 2");
    expect(report).toMatchObject({ exit: 0, status: "ok", cells: 8 });
    expect(report.outputs.mass).toBeCloseTo(1, 12);
    expect(report.fields).toBeUndefined();
  });

  test("prints the answer, in colour only if asked, and exits with 1 if the requirement is not met", () => {
    write("b.mpde", SINE);
    const plain = mpde("run b.mpde --set tolerance=1e-6", { env: { FORCE_COLOR: "1", NO_COLOR: "1" } });
    expect(plain.status).toBe(1);
    expect(plain.stdout).toMatch(/tile instructions[^]*total +>= \S+ +<= \S+[^]*is not met/);
    expect(plain.stdout).not.toContain("\x1b");
    expect(mpde("run b.mpde", { env: { FORCE_COLOR: "1" } }).stdout).toContain("\x1b[1;32mThe requirement");
  });

  test("an adaptive run's meshes leave the engine's process, and reach the JSON only if asked for", () => {
    const linear = PARABOLA.replace("degree = 2", "degree = 1");
    write("b.mpde", `${linear.replace("direct", "adapt\n  direct")}require error <= 0.04\n`);
    const { meshes = [], dofs } = json("run b.mpde --fields --time-limit 100");
    expect(meshes[0].fields.cells.length).toBe(3 * 32);
    expect(meshes.at(-1)?.dofs).toBeLessThan(dofs!);
    expect(json("run b.mpde --html b.html")).not.toHaveProperty("meshes");
    expect(read("b.html")).toContain('"meshes":[{');
  });

  test("a long report reaches a pipe whole, and a pipe that closes is no fault", () => {
    expect(json("run a.mpde --set n=16 --fields").fields?.maps[0].values.length).toBe(2 * 16 * 16 * 28);
    const script = '"$0" "$1" run a.mpde --set n=16 --fields --json | head -c 1';
    const cut = spawnSync("bash", ["-o", "pipefail", "-c", script, process.execPath, CLI], {
      cwd: folder,
      encoding: "utf8",
    });
    expect(cut).toMatchObject({ status: 0, stdout: "{", stderr: "" });
  });

  test.each([
    ["--time-limit 0.001", "stopped", "time-limit"],
    ["--memory-limit 1", "failed", "engine-failure"],
  ])("%s ends it with a diagnostic, and leaves an older file alone", (limit, status, code) => {
    write("old.vtu", "old");
    const report = json(`run a.mpde --set n=40 --vtu old.vtu ${limit}`);
    expect(report).toMatchObject({ exit: 1, status });
    expect(report.diagnostics.map((diagnostic) => diagnostic.code)).toEqual(
      expect.arrayContaining([code, "unwritable-file"]),
    );
    expect(read("old.vtu")).toBe("old");
  });

  test("writes its files through links, and nothing else", () => {
    write("real.vtu", "old");
    fs.symlinkSync("real.vtu", inFolder("a.vtu"));
    expect(json("run a.mpde --html a.html --vtu a.vtu")).not.toHaveProperty("fields");
    expect(read("real.vtu")).toContain("<VTKFile");
    expect(read("a.html")).toContain(fs.readFileSync("dist/panel.css", "utf8").slice(0, 100));
    expect(fs.readdirSync(folder).sort()).toEqual(["a.html", "a.mpde", "a.vtu", "real.vtu"]);
  });
});

test.each([
  ["run missing.mpde", /Cannot read missing.mpde: there is no such file/],
  ["chek a.mpde", /Did you mean check/],
  ["run a.mpde --html", /--html needs a value/],
  ["run a.mpde --html a.mpde", /that of an input/],
])("`mpde %s` is refused before any run, with --json as a report", (line, message) => {
  const report = json(line);
  expect(report).toMatchObject({ exit: 2, status: "invalid", timings: {} });
  expect(report.diagnostics[0].message).toMatch(message);
  expect(read("a.mpde")).toBe(PARABOLA);
});

describe("check", () => {
  const utf16 = (text: string) => Buffer.from(text, "utf16le");
  const ENCODINGS: ((text: string) => Buffer)[] = [
    (text) => Buffer.from(`\ufeff${text}`),
    (text) => utf16(`\ufeff${text}`),
    (text) => utf16(`\ufeff${text}`).swap16(),
    utf16,
    (text) => Buffer.from(text, "latin1"),
  ];

  test("several files give an array and the worst exit code", () => {
    write("b.mpde", "mesh rectangel()");
    const { status, stdout } = mpde("check a.mpde missing.mpde b.mpde - --json", { input: PARABOLA });
    expect(status).toBe(2);
    expect(JSON.parse(stdout)).toMatchObject(
      ["ok", "invalid", "invalid", "ok"].map((status) => ({ status })),
    );
  });

  test("every encoding is read, and formatting keeps it", () => {
    const clean = `# 20 °C\n${PARABOLA}`;
    const names = ENCODINGS.map((encode, index) => {
      write(`${index}.mpde`, encode(clean.replace("let n = 4", "let  n=4")));
      return `${index}.mpde`;
    });
    expect(JSON.parse(mpde(`check ${names.join(" ")} --json`).stdout)).toMatchObject(
      names.map(() => ({ status: "ok", dofs: 81 })),
    );
    expect(mpde(`format ${names.join(" ")}`).status).toBe(0);
    expect(names.map((name) => fs.readFileSync(inFolder(name)))).toEqual(
      ENCODINGS.map((encode) => encode(clean)),
    );
  });

  test("a refusal goes to standard error, without control characters", () => {
    expect(mpde("check \x1b[2J")).toMatchObject({
      status: 2,
      stdout: "",
      stderr: "mpde: Cannot read \ufffd[2J: there is no such file or folder.\n",
    });
  });
});

describe("format", () => {
  test("--check changes nothing; without it the file keeps its mode", () => {
    write("b.mpde", "let  a=1");
    fs.chmodSync(inFolder("b.mpde"), 0o640);
    expect(mpde("format --check a.mpde b.mpde")).toMatchObject({
      status: 1,
      stdout: "b.mpde: not formatted\n",
    });
    expect(read("b.mpde")).toBe("let  a=1");
    expect(mpde("format b.mpde -", { input: "let b=2" })).toMatchObject({
      status: 0,
      stdout: "b.mpde: formatted\nlet b = 2\n",
    });
    expect(read("b.mpde")).toBe("let a = 1\n");
    expect(fs.statSync(inFolder("b.mpde")).mode & 0o777).toBe(0o640);
  });

  test("a file with a syntax error is left alone", () => {
    write("b.mpde", "let  a=1\nlet = (");
    const { status, stderr } = mpde("format b.mpde");
    expect([status, read("b.mpde")]).toEqual([2, "let  a=1\nlet = ("]);
    expect(stderr).toContain("b.mpde:2:");
  });
});

test("--version prints the version, and the manual has every option of --help", () => {
  expect(mpde("--version").stdout).toBe(`${version}\n`);
  const options = mpde("--help").stdout.match(/--[\w-]+/g) ?? [];
  expect(options).toContain("--time-limit");
  const manual = fs.readFileSync("docs/command-line.md", "utf8");
  expect(options.filter((option) => !manual.includes(option))).toEqual([]);
});
