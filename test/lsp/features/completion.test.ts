import { describe, expect, it } from "vitest";
import type { TextEdit } from "vscode-languageserver";
import { completion } from "../../../server/lsp/features/completion";
import { CATALOGUE } from "../../../server/model/catalogue";
import { at, BARE, edited, PDE, PLATE, RICH, SQUARE } from "./fixture";

const labels = (text: string) => completion(...at(text), RICH).map(({ label }) => label);
const item = (text: string, label: string, client = RICH) =>
  completion(...at(text), client).find((candidate) => candidate.label === label);
const accept = (text: string, label: string, client = RICH) =>
  edited(at(text)[0], [item(text, label, client)?.textEdit as TextEdit]);
const names = (entries: { name: string }[]) => entries.map(({ name }) => name);

describe("completion", () => {
  it.each([
    ["every statement in an empty file", "$0", names(CATALOGUE.statement)],
    ["meshes", "mesh $0", names(CATALOGUE.mesh)],
    [
      "roles in a block that is not closed",
      "precision {\n  $0",
      names(CATALOGUE.role).filter((name) => !["state", "predictor", "picard", "corrector"].includes(name)),
    ],
    ["formats after `precision`", "precision f$0", names(CATALOGUE.format)],
    ["formats, with no unit to limit them", "precision { storage = $0 }", names(CATALOGUE.format)],
    [
      "only formats that the unit takes",
      "precision {\n storage = $0\n unit = amx\n}",
      ["fp16", "bf16", "auto"],
    ],
    [
      "the accumulators of a unit in a `let`",
      "let U = amx\nprecision {\n unit = U\n accumulate = $0\n}",
      ["fp32", "auto"],
    ],
    ["nothing under a layer that hands nothing on", "solver {\n  direct\n  $0\n}", []],
    [
      "arguments not yet given, before or after",
      "mesh lshape(cells = 2, $0, refine = 1)",
      ["cell", "diagonal"],
    ],
    ["arguments not given by position", "space lagrange(2, $0", ["nodes"]],
    ["the argument that is being typed", "space lagrange(degree = 2, no$0)", ["nodes"]],
    ["arguments on a continued line", "space lagrange(\n  degree = 2, # p\n  $0\n)", ["nodes"]],
    ["an argument's values", "mesh rectangle(diagonal = $0)", ["rising", "falling", "crossed", "acute"]],
    ["stop rules", "solver { cg(precision = bf16(rounding = up), stop = $0", names(CATALOGUE["stop rule"])],
    ["outputs as a goal", `${SQUARE}output m = integral(u)\nsolver { adapt(goal = $0) }`, ["m"]],
    ["truth values", "precision fp16(subnormals = $0)", ["true", "false"]],
    ["what the branches of `if` stand for", "precision if(true, fp16, $0)", names(CATALOGUE.format)],
    [
      "a built-in mesh's sides",
      "mesh interval\npde u {\n  u = 0 on left, $0\n}",
      ["left", "right", "boundary", "where"],
    ],
    ["a mesh file's regions", `${PLATE}let k = if(inside($0`, ["steel", "copper"]],
    ["`on` after a whole equation", "pde u {\n  u = sin(x) o$0\n}", ["on"]],
    ["the unknown after `exact`", `${SQUARE}exact $0`, ["u"]],
    ["what can be required", "require $0", ["error", "relative_error"]],
    ["nothing for a new name", "let a$0", []],
    ["nothing for a parameter", "let f(s, $0) = 1", []],
    ["nothing in a comment", "# me$0", []],
    ["nothing in a number", "let a = 1$0", []],
    ["nothing after a value", "mesh interval $0", []],
    ["nothing in a folder that does not exist", 'mesh file("nowhere/$0")', []],
  ])("offers %s", (_, text, expected) => expect(labels(text)).toEqual(expected));

  it.each([
    [
      "statements that are missing or may repeat",
      `let a = 1\n${SQUARE}$0`,
      ["let", "solver"],
      ["mesh", "pde"],
    ],
    ["the keyword that is being typed", "mesh$0", ["mesh"], []],
    ["roles not yet given", "precision {\n  $0\n  storage = fp16\n}", ["basis"], ["storage"]],
    ["only layers that may follow", "solver {\n  cg(stop = steps())\n  $0\n}", ["jacobi", "direct"], ["cg"]],
    ["a mesh file's sides", `${PLATE}pde u {\n  u = 0 on $0`, ["inlet", '"hole wall"'], ["copper", "sin"]],
    ["sides to integrate over", `${SQUARE}output q = integral(u, [top, $0])`, ["left"], ["sin"]],
    [
      "names in scope",
      `let f(s) = s * $0\nlet g(r) = r\nlet k = 2\n${SQUARE}`,
      ["s", "g", "k", "y"],
      ["r", "f", "z"],
    ],
    ["only names of the right kind", "let F = fp16\nlet k = 2\nprecision $0", ["F"], ["k"]],
    ["anything as the value of a `let`", "let F = $0", ["fp16", "a100", "sin"], ["integral"]],
    [
      "measurements in an output",
      `${SQUARE}output a = 1\noutput b = $0`,
      ["integral", "u", "a"],
      ["b", "fp16"],
    ],
    ["operands, not argument names", `${SQUARE}let a = atan2($0)`, ["x", "pi"], ["fp16"]],
    ["mesh files only", 'mesh file("$0")', ["plate.msh"], ["plate.geo", "plate.mpde", "refine"]],
    ["folders", 'mesh file("..\\test\\fixtures/$0', ["meshes/"], []],
  ])("offers %s", (_, text, present, absent) => {
    expect(labels(text)).toEqual(expect.arrayContaining(present));
    expect(labels(text).filter((label) => absent.includes(label))).toEqual([]);
  });

  it.each([
    ["an argument with its `=`", "space lagrange(deg$0)", "degree", "space lagrange(degree = )"],
    ["no second `=`", "space lagrange(deg$0 = 2)", "degree", "space lagrange(degree = 2)"],
    [
      "a function with its brackets",
      "let é😀 = 1\r\nlet α = sq$0",
      "sqrt",
      "let é😀 = 1\r\nlet α = sqrt($1)",
    ],
    ["no second brackets", "let a = sq$0(2)", "sqrt", "let a = sqrt(2)"],
    [
      "a side with its quotes",
      `${PLATE}pde u { u = 0 on ho$0 }`,
      '"hole wall"',
      `${PLATE}pde u { u = 0 on "hole wall" }`,
    ],
    [
      "no second quotes",
      `${PLATE}pde u { u = 0 on "ho$0" }`,
      '"hole wall"',
      `${PLATE}pde u { u = 0 on "hole wall" }`,
    ],
    ["a path with its quotes", "mesh file($0)", "plate.msh", 'mesh file("plate.msh")'],
    ["the last step of a path", 'mesh file("./pl$0.x")', "plate.msh", 'mesh file("./plate.msh")'],
    ["the file's unknown in a snippet", "pde T {}\nex$0", "exact", "pde T {}\nexact T = $0"],
  ])("inserts %s", (_, text, label, expected) => expect(accept(text, label)).toBe(expected));

  it("has statement snippets that make a valid file as they stand", () => {
    const filled = (keyword: string) => accept("$0", keyword).replace(/\$\{\d:([^}]*)\}|\$0/g, "$1");
    const text = ["mesh", "space", "pde", "precision", "output", "require"].map(filled).join("\n");
    expect(at(text)[0].inspection.problem?.outputs).toHaveLength(1);
  });

  it("documents its items", () => {
    expect(item("space lagrange($0)", "degree")?.documentation).toMatchObject({
      value: expect.stringContaining("Default: `1`") as string,
    });
  });

  it("stays quiet after a division", () => {
    expect(completion(...at(`${PDE}let a = 1 /$0`), RICH, { triggerKind: 2, triggerCharacter: "/" })).toEqual(
      [],
    );
  });

  it("gives a bare client no snippet and no Markdown", () => {
    expect(accept("$0", "pde", BARE)).toBe("pde");
    expect(item("$0", "space", BARE)?.documentation).toMatch(/default is lagrange/);
  });
});
