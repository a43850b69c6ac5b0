import { describe, expect, it } from "vitest";
import type { MarkupContent } from "vscode-languageserver";
import { inspect } from "../../../server/check";
import { completion } from "../../../server/lsp/features/completion";
import { hover } from "../../../server/lsp/features/hover";
import { inlayHints } from "../../../server/lsp/features/inlay-hints";
import { checked, fixed } from "../../bounds/files";
import { at, BARE, EVERYWHERE, RICH } from "../../lsp/features/fixture";
import { contactOn, membranes } from "../../support/contact";
import { textAt, valuesAt } from "../fixtures";

const CLAMPED = "u = 0 on boundary";
const OBSTACLE = "min(u + 1, -lap(u) + 8) = 0";
const onLine = (unknowns: string, ...lines: string[]) => contactOn("interval", unknowns, ...lines, CLAMPED);
const codesIn = (text: string) => inspect(text).report.diagnostics.map(({ code }) => code);

describe("a contact problem", () => {
  it("is read in any order, sign and scale", () => {
    const lines = [
      "0 = max(-2 * q, 4 * x + 4 * (v - u)) / 3",
      "6 * lap(v) + 10 = 2 * q",
      "v = -2 on boundary",
      "q + div(2 * grad(u)) = x",
    ];
    const { contact } = checked(onLine("u, q, v", ...lines)).problem.equation;
    expect(contact).toMatchObject({
      membranes: [
        { unknown: "u", index: 0, tension: 2, coupling: 1 },
        { unknown: "v", index: 2, tension: 3, coupling: -1 },
      ],
      multiplier: { unknown: "q", index: 1, sign: 1 },
    });
    const data = [...contact!.membranes.map(({ source }) => source), contact!.obstacle];
    expect([...valuesAt(data, [0.25, 0, 0])]).toEqual([-0.25, 5, 0.25]);
  });

  it("has its own defaults", () => {
    const { problem, dofs, cells } = checked(onLine("u", OBSTACLE));
    expect(problem.space.name).toBe("finite_volume");
    expect(dofs).toBe(2 * cells!);
    expect(problem.layers).toMatchObject([
      {
        name: "smoothing",
        stop: { value: { value: 0.1 } },
        options: { width: { value: 1 }, factor: { value: 0.1 } },
      },
      { name: "newton", stop: { value: { kind: "balanced", value: 0.1 } } },
      { name: "direct" },
    ]);
  });

  it("is not any equation with a `min`", () => {
    expect(checked(contactOn("interval", "u", "u = min(x, 0.5)")).problem.equation.class).toBe("projection");
  });

  it.each([
    ["u, p", ["-lap(u) + 2 * u = p", "min(u, p) = 0"], "equation-class", "2 * u"],
    ["u, p", ["-lap(u) = p", "min(u^2 - 1, p) = 0"], "equation-class", "u^2"],
    ["u, p", ["-lap(u) = x * p", "min(u, p) = 0"], "equation-class", "x * p"],
    ["u, p", ["-lap(u) = p", "min(u, p - 1) = 0"], "equation-class", "min(u, p - 1) = 0"],
    ["u, p", ["lap(u) = p", "min(u, p) = 0"], "contact-sign", "lap(u) = p"],
    ["u, p", ["-lap(u) = p", "min(u, p) = 0", "p = 0 on left"], "boundary-condition", "p = 0 on left"],
    ["u, p, q", ["-lap(u) = p", "min(u, p) = 0"], "equation-class", "pde u, p, q"],
    ["u", ["min(u, -div(x * grad(u))) = 0"], "equation-class", "div(x * grad(u))"],
    ["u", ["min(u, lap(u)) = 0"], "contact-sign", "min(u, lap(u)) = 0"],
    [
      "u",
      [OBSTACLE, "dot(grad(u), normal) = 1 on left"],
      "boundary-condition",
      "dot(grad(u), normal) = 1 on left",
    ],
  ])("with %s and %j is refused", (unknowns, lines, code, blamed) => {
    const text = onLine(unknowns, ...lines);
    const { diagnostics } = inspect(text).report;
    expect(diagnostics.map((one) => [one.code, textAt(text, one.range)])).toEqual([[code, blamed]]);
  });

  it("is checked however little of it has been typed", () => {
    const text = membranes(10);
    for (let end = text.indexOf("pde"); end < text.indexOf("bottom = 0"); end += 3)
      expect(inspect(`${text.slice(0, end)}\n}`).report.diagnostics.length).toBeGreaterThan(0);
  });
});

describe("the editor on a contact problem", () => {
  it.each([
    ["not-supported", `${onLine("u", OBSTACLE)}space lagrange`],
    [
      "not-supported",
      `${onLine("u", OBSTACLE)}precision { kernel = action }\nsolver {\nsmoothing\nnewton\ncg\n}`,
    ],
    ["mesh-not-admissible", contactOn("rectangle(cells = 2)", "u", OBSTACLE, CLAMPED)],
    ["layer-order", membranes(10, "adapt")],
    ["contact-semismooth", membranes(1000, "newton")],
    ["contact-width", membranes(100, "smoothing(stop = steps(1))")],
    ["contact-rounding", membranes(1000, "smoothing", "newton(precision = fp16)")],
    ["contact-rounding", `${membranes(1000)}precision { storage = bf16 }`],
  ])("reports %s, and its fix cures it (%#)", (code, text) => {
    expect(codesIn(text)).toEqual([code]);
    const [{ fixes }] = inspect(text).report.diagnostics;
    expect(codesIn(fixed(text, fixes![0]))).toEqual([]);
  });

  it("widens `auto` with the mesh", () => {
    const formatAt = (cells: number) =>
      checked(`${membranes(cells)}precision auto`).problem.layers[1].precision.value.name;
    expect([20, 1000, 10_000].map(formatAt)).toEqual(["fp16", "fp32", "fp64"]);
  });

  const read = (text: string, word: string) =>
    (hover(...at(text.replace(word, () => `$0${word}`)), BARE)?.contents as MarkupContent).value;

  it("describes the class, and foresees the last width", () => {
    const text = membranes(1000, "smoothing");
    expect(read(text, "pde")).toContain(
      "Contact of two membranes -b1 * lap(top) - force = f1, -b2 * lap(bottom) + force = f2, min(top - bottom - g, force) = 0",
    );
    expect(read(text, "smoothing\n}")).toContain("a width of 1.00e-5, after 6 widths");
    expect(read(onLine("u", "max(u - 1, -lap(u)) = 0"), "pde")).toContain("under an obstacle");
  });

  it("shows the defaults, and offers only what serves", () => {
    const [{ label }] = inlayHints(at(onLine("u", OBSTACLE))[0], EVERYWHERE).slice(-1);
    expect(label).toMatch(/space finite_volume · .* solver \{ smoothing, newton, direct \}/);
    const labels = (...layers: string[]) =>
      completion(...at(membranes(10, ...layers)), RICH).map((item) => item.label);
    expect(labels("$0").sort()).toEqual(["newton", "smoothing"]);
    expect(labels("smoothing($0)").join()).toContain("function");
    expect(labels("newton($0)").join()).not.toContain("lipschitz");
  });
});
