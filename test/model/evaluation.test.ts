import { describe, expect, it } from "vitest";
import { customFormat, standardFormat } from "../../server/engine/arithmetic/format";
import {
  check,
  closeTo,
  onlyDiagnostic,
  pde,
  PLATE,
  poisson,
  problemOf,
  scalarOf,
  valuesAt,
} from "./fixtures";

const lines = (count: number, line: (n: number) => string) =>
  Array.from({ length: count }, (_, n) => line(n)).join("\n");

describe("expressions", () => {
  it.each([
    ["-x^2", -4],
    ["2^3^2", 512],
    ["12 / x / y", 2],
    ["1 - x - y", -4],
    ["mod(-7, y)", 2],
    ["min(z, y, x, 9) + max(x, z)", 7],
    ["atan2(x = 0, y = 1)", Math.PI / 2],
    ["if(x < y and not z <= 4 or false, 1, 2)", 1],
    ["if(x >= 2 and x != 3 and y > x, 1, 2)", 1],
    ["norm([x, y, 6])", 7],
    ["dot([[1, 2], [3, 4]] * [x, y], [1, 10])", 188],
    ["dot([x, y] * [[1, 2], [3, 4]], [1, 10])", 171],
    ["dot(([[1, 2], [3, 4]] * [[0, 1], [1, 0]] / 2) * [1, 0], [1, 10])", 21],
    ["lap(x^2 * y + z^3)", 36],
    ["div([x * y, y * z, z * x])", 10],
    ["dot(grad([x * y, z, 0]) * [1, 0, 0], [1, 1, 1])", 3],
    ["lap(lap(x^4))", 24],
    ['if(fp16 == fp16(rounding = nearest) and "a" != "b", 1, 2)', 1],
  ])("%s", (expression, expected) => {
    expect(valuesAt([scalarOf(expression)], [2, 3, 5])).toEqual(closeTo([expected]));
  });

  it.each([
    ["a", "let a = b + 1\nlet b = 2 * c\nlet c = x", 5],
    ["f(y, s = 1)", "let f(x, s) = x - s", 2],
    ["twice(sqrt, 16) + twice(g, 1)", "let twice(f, s) = f(f(s))\nlet g(s) = 3 * s", 11],
    ["pi + time + t", "let pi = 3\nlet time = 2\nlet t = 1", 6],
    ["min(min, 4)", "let min = 7", 4],
    ["if(flag, 1, 1 / 0)", "let flag = 1 < 2", 1],
  ])("%s, given %s", (expression, lets, expected) => {
    expect(valuesAt([scalarOf(expression, lets)], [2, 3, 5])).toEqual([expected]);
  });

  it("lets `if` choose a value of any kind", () => {
    const text = poisson(
      `let big = false\nprecision if(big, fp64, float(bits = 9))\nsolver { if(big, cg, direct) }`,
      "if(big, box, interval(cells = 3))",
    );
    expect(problemOf(text)).toMatchObject({
      layers: [{ name: "direct", precision: { value: customFormat(9) } }],
      mesh: { plan: { source: { shape: "interval", cells: [3] } } },
    });
    expect(problemOf(text, { big: "true" }).layers[0].name).toBe("cg");
  });

  it("keeps the names of sides, regions and options apart from those of `let`s", () => {
    const { precision, layers, equation } = problemOf(
      pde(
        "-div(if(inside(copper), copper, 1) * grad(u)) = inlet\nu = 0 on inlet",
        `let copper = 8\nlet inlet = 2\nlet tile = amx\nlet steps = 4\nlet half = bf16
         precision {\nunit = tile\nstorage = half(rounding = up)\nkernel = action(evaluation = tile)\n}
         solver { cg(stop = steps(steps)) }`,
        PLATE,
      ),
    );
    expect(precision.kernel.value).toEqual({ kind: "action", evaluation: "tile", batch: 64 });
    expect(precision.unit.value).toBe("amx");
    expect(precision.roles.storage.value).toEqual(standardFormat("bf16", { rounding: "up" }));
    expect(layers[0].stop?.value).toEqual({ kind: "steps", value: 4 });
    expect(equation.source).toEqual({ kind: "constant", value: 2 });
  });

  it("lets a format be shadowed by another", () => {
    expect(problemOf(poisson("let fp16 = bf16\nprecision fp16")).precision.roles.storage.value.name).toBe(
      "bf16",
    );
  });

  it("names a cycle", () => {
    const { code, message } = onlyDiagnostic(poisson("let a = b\nlet b = c + 1\nlet c = a\nexact u = a"));
    expect([code, message]).toEqual(["cycle", expect.stringContaining("a -> b -> c -> a")]);
  });
});

describe("--set", () => {
  const text = poisson('let n = 4\nlet m = 2\nlet path = "a.msh"', "rectangle(cells = n)");

  it("replaces a definition, and may use others", () => {
    expect(problemOf(text, { n: "3 * m", m: "5" }).mesh.plan.source).toMatchObject({ cells: [15, 15] });
  });

  it("takes a path whose quotes a shell removed", () => {
    const file = poisson('let path = "a.msh"', "file(path)");
    for (const path of ["./plate-41.msh", '"plate-41.msh"']) {
      expect(problemOf(file, { path }).mesh.plan.source.kind).toBe("imported");
    }
  });

  it.each([
    [{ pth: "1" }, "", /no `let pth`. Did you mean `path`/],
    [{ u: "1" }, "", /no `let u`. It defines `n`, `m` and `path`/],
    [{ n: "3 +" }, "let n = 4", /^In `--set n=3 \+`: /],
    [{ n: "" }, "let n = 4", /^In `--set n=`: /],
    [{ n: "sqr(4)" }, "let n = 4", /^In `--set n=sqr\(4\)`: Unknown function `sqr`. Did you mean `sqrt`/],
    [{ n: "n + 1" }, "let n = 4", /n -> n/],
    [{ n: "2.5" }, "n", /whole number.*but is `2.5`/],
  ])("explains %j", (set, underlined, message) => {
    const diagnostic = onlyDiagnostic(text, set);
    expect(diagnostic.underlined).toBe(underlined);
    expect(diagnostic.message).toMatch(message);
    expect(diagnostic.fixes).toBeUndefined();
  });
});

describe("large expressions", () => {
  it("takes a sum of 10,000 terms, differentiates it twice and can send it to another process", () => {
    const sum = Array.from({ length: 10_000 }, (_, n) => `sin(${n + 1} * x) / ${(n + 1) ** 2}`).join(" - ");
    const { equation } = structuredClone(problemOf(pde("-lap(u) = -lap(known)", `let known = ${sum}`)));
    let expected = Math.sin(0.3);
    for (let n = 2; n <= 10_000; n++) expected -= Math.sin(n * 0.3);
    expect(valuesAt([equation.source], [0.3])[0]).toBeCloseTo(expected, 9);
  });

  it("takes a chain of 10,000 `let`s, last first", () => {
    expect(scalarOf("a0", `${lines(10_000, (n) => `let a${n} = a${n + 1} + 1`)}\nlet a10000 = 0`)).toEqual({
      kind: "constant",
      value: 10_000,
    });
  });

  it("can send the deepest expression that it takes", () => {
    const scalar = scalarOf("a500", `let a0 = x\n${lines(500, (n) => `let a${n + 1} = sin(a${n})`)}`);
    expect(structuredClone(scalar).kind).toBe("apply");
  });

  it.each([
    [
      "doubling calls",
      `let f0(s) = s + 1\n${lines(60, (n) => `let f${n + 1}(s) = f${n}(f${n}(s))`)}\nexact u = f60(1)`,
    ],
    [
      "nested calls",
      `let f0(s) = s\n${lines(3000, (n) => `let f${n + 1}(s) = abs(f${n}(s))`)}\nexact u = f3000(1)`,
    ],
    ["a function applied to itself", "let f(g) = g(g)\nexact u = f(f)"],
    ["doubling lists", `let a0 = 1\n${lines(60, (n) => `let a${n + 1} = [a${n}, a${n}]`)}`],
    ["repeated long lists", `let a = [${"x, ".repeat(5000)}]\nlet b = a${" + a".repeat(5000)}`],
    ["deep fields", `let a0 = x\n${lines(3000, (n) => `let a${n + 1} = sin(a${n})`)}`],
    ["high derivatives", `exact u = ${"lap(".repeat(30)}tan(x * y) / exp(sin(x / y))${")".repeat(30)}`],
    [
      "doubling outputs",
      `output a0 = integral(u)\n${lines(60, (n) => `let b${n + 1} = b${n} * b${n}`)}\nlet b0 = a0\noutput c = b60`,
    ],
  ])("refuses %s", (_, rest) => {
    const { diagnostics } = check(poisson(rest));
    expect(diagnostics.map(({ code }) => code)).toEqual(["size-limit"]);
    expect(diagnostics[0].message).toContain("limit");
  });
});
