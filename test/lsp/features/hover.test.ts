import { describe, expect, it } from "vitest";
import type { MarkupContent } from "vscode-languageserver";
import { hover } from "../../../server/lsp/features/hover";
import { code, prose, render, source } from "../../../server/lsp/features/markup";
import { figure } from "../../../server/report/quantity";
import { afterRun, at, BARE, type Fixture, PDE, PLATE, RICH, SQUARE, textIn } from "./fixture";

const read = (fixture: Fixture, client = BARE) =>
  (hover(...fixture, client)?.contents as MarkupContent | undefined)?.value;
const equation = (line: string, mesh = "mesh rectangle\n") =>
  `${mesh}pde u {\n  ${line}\n  u = 0 on boundary\n}`;
const condition = (line: string) => `mesh rectangle\npde u {\n  -lap(u) + u = 1\n  ${line} on left\n}`;

const beam = (line: string, end = "lap(u) = 0") =>
  `mesh interval\nspace bspline\npde u {\n  ${line}\n  u = 0 on left\n  dot(grad(u), normal) = 0 on left\n  ${end} on right\n}`;
const BEAM = "lap(2 * lap(u)) = 1";

describe("a hover before any run", () => {
  it.each([
    ["a keyword", "$0let a = 1", "Names a value or a function"],
    ["a function", "let a = $0atan2(1, 2)", "atan2(y, x)\n\nThe angle"],
    ["an argument", "space lagrange($0degree = 2)", "A whole number from 1 to 10. Default: 1."],
    ["a count, as the argument that it is", "space lagrange($02)", "degree of lagrange"],
    ["an option", "space lagrange(nodes = $0equispaced)", "Evenly spaced"],
    ["a format's roundoff", "let F = $0fp16", "unit roundoff 2^-11 = 4.88e-4 (3.3 decimal digits)"],
    ["a format's range", "let F = $0fp16", "Normal range 6.10e-5 to 65504; subnormals down to 5.96e-8"],
    [
      "a format's options",
      "let F = $0e4m3(rounding = up, subnormals = false)",
      /2\^-3 = .* to 448; no subnormals/,
    ],
    ["a range beyond fp64's", "let F = $0fp128", "2^-16382 to 2^16384; subnormals down to 2^-16494"],
    ["a roundoff beyond fp64's", "let F = $0float(bits = 2000)", /2\^-2000 \(602.1 decimal.*Unbounded/],
    [
      "a measured unit",
      `${SQUARE}precision {\n storage = fp16\n unit = $0a100\n}`,
      /fp16 into fp32: hardware-measured.*blocks of 8.*truncates/s,
    ],
    [
      "a documented unit",
      `${SQUARE}precision {\n storage = bf16\n unit = $0amx\n}`,
      /only documented.*inputs and results become zero/s,
    ],
    ["a literal in fp64", "let a = $00.1", "stored as 0.10000000000000000555, a relative error of 5.55e-17"],
    [
      "a literal in fp16",
      "let a = $00.1\nprecision { storage = fp16 }",
      "fp16 (storage), 0.1 is stored as 0.0999755859375, a relative error of 2.44e-4",
    ],
    [
      "a literal rounded at random",
      "let a = $0257\nprecision bf16(rounding = stochastic)",
      "stored as 256 or 258",
    ],
    ["a literal that is exact", "let a = $0.375e1\nprecision e4m3", ".375e1 is exact"],
    ["a literal that overflows", "let a = $07e4\nprecision fp16", "7e4 overflows"],
    ["a literal that underflows", "let a = $01e-9999999999", "underflows to 0"],
    [
      "a mesh's extent, in the geometry's format",
      "mesh interval(x = [0, $02049])\nprecision { geometry = fp16 }",
      "stored as 2048",
    ],
    ["a Dirichlet value, which stays exact", `${condition("u = $00.1")}\nprecision fp16`, /^In fp64/],
    ["a constant", "let a = [2^3, 1 / 4]\nlet b = $0a", "A vector of 2: [8, 0.25]"],
    ["a field", `let $0a = x\n${SQUARE}`, "A field"],
    ["a name's comment", "let a = 1\n# in W / (m K)\nlet $0k = 8", "in W / (m K)"],
    ["a mesh's size", "mesh $0box(cells = 2, refine = 1)", "384 tetrahedra and 125 vertices"],
    ["a mesh's quality", "$0mesh rectangle(cells = 2)", /diameter 0.707; least angle 45°\n.*Jacobian: 2.62/],
    ["a mesh file", 'mesh file("$0plate.msh")', /390 triangles.*Sides: inlet, outlet, "hole wall"/s],
    ["a region", `${PLATE}let k = inside($0copper)`, "copper is a region of the mesh, with the tag"],
    ["a space", `${SQUARE}$0space lagrange(degree = 2)`, "81 unknowns"],
    [
      "an equation in any arrangement",
      equation("3 * u $0= div((1 + x^2) * grad(u)) + y"),
      /K = .*x\^2.*\n- c = 3\n- f = y\n/,
    ],
    ["a tensor", equation("-div([[2, 1], [1, 3]] * grad($0u)) = 1"), "K = [[2, 1], [1, 3]]"],
    ["the guarantee on simplices", `mesh interval\n$0${PDE}`, "guaranteed upper and lower bounds"],
    [
      "the guarantee on boxes",
      `mesh box(cell = hexahedron)\n$0${PDE}`,
      "an estimate and a guaranteed lower bound",
    ],
    [
      "convection, and what its bound needs",
      equation("-lap(u) + dot([1, x], grad(u)) $0= 1"),
      /^Convection.*b = \[1, x\].*a guaranteed upper bound on.*no lower bound.*c - div\(b\) \/ 2 >= 0.*inflow/s,
    ],
    [
      "convection on boxes",
      equation("-lap(u) + dot([1, x], grad(u)) $0= 1", "mesh rectangle(cell = quadrilateral)\n"),
      "gives an estimate of the error",
    ],
    [
      "a beam",
      beam("lap(2 * lap(u)) $0= 1"),
      /^Biharmonic lap\(s \* lap\(u\)\) = f, with\n\n- s = 2\n- f = 1\n.*upper and lower bounds/s,
    ],
    [
      "a beam on a bed",
      beam("lap(lap(u)) + 3 * u $0= 1"),
      /\+ c \* u = f.*c = 3.*a guaranteed upper bound on/s,
    ],
    ["a literal on splines", `${beam("lap(lap(u)) = $00.1")}\nprecision fp32`, /^In fp64.*Splines round/s],
    ["a layer's defaults", `${SQUARE}solver { $0gmres }`, "Defaults: restart = 30."],
    ["a slope", beam(BEAM, "dot(grad(u), normal) $0= 3"), /^Slope condition.*g = 3/s],
    ["a moment", beam(BEAM, "lap(u) $0= 3"), "Bending moment condition (s * lap(u)) * normal = g"],
    [
      "a force",
      beam(BEAM, "-dot(grad(2 * lap(u)), normal) + 5 * u $0= 3"),
      /^Shear force.* \+ a \* u = g.*spring/s,
    ],
    ["a projection", "mesh interval\npde u { $0u = sin(x) }", /Projection.*f = sin\(x\)/s],
    ["a Dirichlet condition", condition("2 * $0u = 1"), /Dirichlet.*g = 0.5/s],
    ["a Neumann condition", condition("dot(grad(u), normal) $0= 2"), /Neumann.*g = 2/s],
    ["a Robin condition", condition("dot(grad(u), normal) $0= 2 - 5 * u"), /Robin.*a = 5\n- g = 2/s],
    [
      "a layer",
      `${SQUARE}precision fp32\nsolver { $0cg }`,
      /cg\(precision = fp32, stop = balanced\(0.1\)\).*solution ~ .*conjugate gradients/is,
    ],
    ["a role of a faulty file", "precision { $0storage = bf16 }", /once the file has no errors.*factors/s],
    ["a requirement", `${SQUARE}require error <= $01`, "Run the problem"],
  ])("explains %s", (_, text, expected) => expect(read(at(text))).toMatch(expected));

  it.each(["let a = 1 # $0pi", "let a = $0nothing", "$0\nlet a = 1", "solver { cg } $0 "])(
    "is absent in %j",
    (text) => expect(read(at(text))).toBeUndefined(),
  );

  it("covers its word, past other scripts and CRLF", () => {
    const [document, offset] = at('let α = "😀"\r\nlet β = "😀" == s$0qrt(2)');
    expect(textIn(document, hover(document, offset, RICH)!.range!)).toBe("sqrt");
  });
});

describe("a precision's hover", () => {
  const BLOCK = `${SQUARE}precision {\n  default = fp32\n  storage = bf16\n}`;
  const on = (word: string) => BLOCK.replace(word, `$0${word}`);
  const bound = (of: string) =>
    at(BLOCK)[0].inspection.report.bounds.find((b) => b.role === "storage" && b.of === of)!;

  it.each(["storage", "bf16"])("on `%s` has the whole bound", (word) => {
    const { upper = NaN, formula, source, symbols } = bound("matrix");
    const parts = [
      `matrix <= ${figure(upper, "up")} (proven bound)`,
      formula,
      source.slice(0, -1),
      symbols[0].meaning,
      "= 3.91e-3",
    ];
    for (const part of [...parts, "It is the dominant term"]) expect(read(at(on(word)))).toContain(part);
  });
  it("never shows an estimate as a bound", () => {
    expect(bound("solution").upper).toBeUndefined();
    expect(read(at(on("storage")))).toContain(`solution ~ ${figure(bound("solution").estimate!)} (estimate)`);
  });
  it.each(["precision", "default", "fp32"])("on `%s` compares the roles", (word) => {
    expect(read(at(on(word)))).toMatch(
      /dominant term is that of storage.*\nbasis +fp32 +<= .*\nstorage +bf16 +<= /s,
    );
  });
  it("follows a format through a `let`", () => {
    expect(read(at(`let F = fp16\n${SQUARE}precision { storage = $0F }`))).toMatch(
      /storage = fp16.*proven bound/s,
    );
  });
  it("has the measured error beside the bound after a run", () => {
    const fixture = afterRun(on("storage"));
    const { actual } = fixture[0].lastRun!.report.bounds.find(
      (b) => b.role === "storage" && b.of === "matrix",
    )!;
    expect(read(fixture)).toContain(`; measured ${figure(actual!)}\n`);
  });
  it("marks the measurement after an edit", () => {
    expect(read(afterRun(BLOCK, `\n${on("storage")}`))).toMatch(/measured \S+ \(stale\)/);
  });
});

describe("a hover after a run", () => {
  const RUN = `${SQUARE}solver {\n  cg(stop = steps(2))\n}\noutput area = integral(3)\nrequire error <= 1e-6\n`;

  it.each([
    ["pde", /Last run: total error <= \S+ and >= \S+ \(proven bounds\)/],
    ["mesh", /Last run: discretization error <= .*To reduce it/],
    ["cg", /Last run: 2 iterations.*Last run: algebraic error/s],
    ["area", /^Last run: area = 3\n/],
    ["require", /Not met: error <= \S+ against a tolerance of 1.00e-6. This is judged on a proven bound/],
  ])("has the result on `%s`", (word, expected) => {
    expect(read(afterRun(RUN.replace(word, `$0${word}`)))).toMatch(expected);
  });

  it("has an output's error, where a method gives one", () => {
    const fixture = afterRun(RUN.replace("area", "$0area"));
    fixture[0].lastRun!.report.outputErrors = { area: { upper: 0.5 } };
    expect(read(fixture)).toContain("area = 3, with an error <= 0.5 (proven bound)");
  });

  it("knows no value of an output that is new", () => {
    expect(read(afterRun(SQUARE, `${SQUARE}output $0toString = 1`))).toMatch(/Run the problem/);
  });
});

describe("Markdown", () => {
  it("goes only to a client that asks for it", () => {
    expect(read(at("let F = $0fp16"), RICH)).toMatch(/^\*\*fp16\*\*/);
    expect(hover(...at("let F = $0fp16"), BARE)?.contents).toMatchObject({ kind: "plaintext" });
  });

  it.each([
    ["text", ["[a](b) <i> *c*\n# d"], "\\[a\\](b) \\<i> \\*c\\* # d"],
    ["code", [code("`` [a](b)\n\n`")], "``` `` [a](b) ` ```"],
    ["a message", prose("`u_s` and u_s `"), "`u_s` and u\\_s \\`"],
    ["source", source("```\n[a](b)"), "````mpde\n```\n[a](b)\n````"],
    ["a table", { table: [["a"], [code("|")]] }, "| a |\n| :-- |\n| `\\|` |"],
  ])("keeps %s as it was written", (_, block, expected) => {
    expect(render([block], ["markdown"]).value).toBe(expected);
  });

  it("keeps a user's string inside its code span", () => {
    expect(read(at('let $0a = "`[x](y)"'), RICH)).toContain('A string: `` "`[x](y)" ``');
  });
});
