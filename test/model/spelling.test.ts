import { mkdirSync, mkdtempSync, copyFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, it } from "vitest";
import { TextDocument } from "vscode-languageserver-textdocument";
import { formatSource } from "../../grammar/formatter";
import { checkFile } from "../../server/check";
import { readProblemFile } from "../../server/cli/problem-file";
import { applyFix, check, onlyDiagnostic, pde, poisson, problemOf } from "./fixtures";

/** All that a run depends on: the problem without its places in the text. */
const meaning = (problem: unknown) =>
  JSON.stringify(problem, (key, value: unknown) => (["range", "slot"].includes(key) ? undefined : value));
const source = (value: string, rest = "") => pde(`  -lap(u) = ${value}\n  u = 0 on boundary`, rest);
const onWall = (wall: string, path = '"plate-41.msh"') =>
  pde(`-lap(u) = 1\nu = 0 on ${wall}`, "", `file(${path})`);
const sources = (pairs: string[][]) => pairs.map((pair) => pair.map((value) => source(value)));

describe("a file as people type it", () => {
  it.each([
    ...sources([
      ["−x – y ‐ 1", "-x - y - 1"],
      ["-x**2**y * 3", "-x^2^y * 3"],
      ["2 × x · y ⋅ x ÷ 3", "2 * x * y * x / 3"],
      ["if(x ≤ 1 and y ≥ 0 and x ≠ y, 1, 2)", "if(x <= 1 and y >= 0 and x != y, 1, 2)"],
      ["1d-3 * x + 2.5D+2 * y + 1.d0", "1e-3 * x + 250 * y + 1"],
      ["1e−3", "0.001"],
      ["x\t+\u00a0y\u202f+\u2009x\u200b+\u30001", "x + y + x + 1"],
    ]),
    [source("κ * Δ_1(𝜆)", "let κ = 2\nlet 𝜆 = x\nlet Δ_1(θ) = θ"), source("2 * x")],
    [`\ufeff${poisson()}`, poisson()],
    [poisson().replaceAll("\n", "\r\n"), poisson()],
    [poisson().replaceAll("\n", "\r"), poisson()],
    ...["“hole wall”", "„hole wall“", '“hole wall"'].map((wall) => [onWall(wall), onWall('"hole wall"')]),
    [onWall("inlet", String.raw`"..\meshes\plate-41.msh"`), onWall("inlet")],
  ])("%j means what the clean file does, also once formatted", (typed, clean) => {
    for (const text of [typed, formatSource(typed)])
      expect(meaning(problemOf(text))).toBe(meaning(problemOf(clean)));
  });

  it.each([
    ...sources([
      ["2x", "2 * x"],
      ["2 pi", "2 * pi"],
      ["2(x + 1)", "2 * (x + 1)"],
      ["(1 - x)(1 - y)", "(1 - x) * (1 - y)"],
      ["sin(2x)", "sin(2 * x)"],
      ["0,5", "0.5"],
      ["(x - 0,5)^2", "(x - 0.5)^2"],
      ["sin(0,5 * x)", "sin(0.5 * x)"],
      ["if(x < 0,5, 1, 2)", "if(x < 0.5, 1, 2)"],
      ["x²", "x^2"],
      ["10⁻³", "10^-3"],
      ["x.^2", "x^2"],
      ["π", "pi"],
      ["x;", "x"],
      ["x // heat", "x"],
      ["x % heat", "x"],
      ["if(x < 1&&y < 1, 1, 2)", "if(x < 1 and y < 1, 1, 2)"],
      ["x\u00ad + 1", "x + 1"],
    ]),
    [`// heat\n${poisson()}`, poisson()],
    [source("\u00b5", "let \u03bc = 2"), source("\u03bc", "let \u03bc = 2")],
    [onWall("'hole wall'"), onWall('"hole wall"')],
    [poisson("require error <= 0,01"), poisson("require error <= 0.01")],
    [poisson("solver { cg(stop = residual(0,001)) }"), poisson("solver { cg(stop = residual(0.001)) }")],
    ...Object.entries({ FP16: "fp16", float32: "fp32", bfloat16: "bf16", half: "fp16" }).map((pair) =>
      pair.map((format) => poisson(`precision ${format}`)),
    ),
  ])("%j gets one message, whose fix gives the clean file", (typed, clean) => {
    const mended = applyFix(typed, onlyDiagnostic(typed).fixes![0]);
    expect(meaning(problemOf(mended))).toBe(meaning(problemOf(clean)));
  });

  it("names a character that would not show", () => {
    expect(onlyDiagnostic(source("x\u200e")).message).toContain("U+200E");
  });

  it.each(["\n", "\r\n", "\r"])("places a fault past astral text as the protocol does, with %j", (ending) => {
    const text = `\ufeff# é😀\n${source("𝜆 − e\u0301 * oops", "let 𝜆 = 1\nlet e\u0301 = 2")}`.replaceAll(
      "\n",
      ending,
    );
    const [{ range }] = check(text).diagnostics;
    expect(TextDocument.create("", "mpde", 1, text).getText(range)).toBe("oops");
  });
});

describe("a file as people save it", () => {
  const folder = mkdtempSync(join(tmpdir(), "mpde spelling "));
  afterAll(() => rmSync(folder, { recursive: true }));
  mkdirSync(join(folder, "my meshes"));
  copyFileSync("test/fixtures/meshes/plate-41.msh", join(folder, "my meshes", "plaque é.msh"));

  const text = `# 20 °C, 5 €\r\n${onWall("“hole wall”", String.raw`"my meshes\plaque é.msh"`).replace("-lap", "–lap")}`;
  const windows: Record<string, string> = { "€": "\x80", "“": "\x93", "”": "\x94", "–": "\x96" };

  it.each([
    ["UTF-8", Buffer.from(text)],
    ["UTF-8 with a mark", Buffer.from(`\ufeff${text}`)],
    ["UTF-16LE", Buffer.from(text, "utf16le")],
    ["UTF-16LE with a mark", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["UTF-16BE", Buffer.from(text, "utf16le").swap16()],
    ["UTF-16BE with a mark", Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
    [
      "Windows-1252",
      Buffer.from(
        text.replace(/[€“”–]/g, (sign) => windows[sign]),
        "latin1",
      ),
    ],
  ])("in %s is read, and written back the same", async (name, bytes) => {
    const path = join(folder, `${name}.mpde`);
    writeFileSync(path, bytes);
    const file = await readProblemFile(path);
    expect(file.text).toBe(text);
    expect(file.encode(text)).toEqual(bytes);
    expect(meaning(checkFile(file.text, { path }).problem)).toBe(meaning(problemOf(onWall('"hole wall"'))));
  });
});
