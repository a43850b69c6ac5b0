import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Arithmetic } from "../../../server/engine/arithmetic/arithmetic";
import { FP64, standardFormat } from "../../../server/engine/arithmetic/format";
import { Constraint } from "../../../server/engine/contact/constraint";
import { ball, contactOn, effectivities, figureOf, membranes } from "../../support/contact";
import { errorOf, linesWith, solved } from "../../support/solved";

const LINE = "interval(cells = 40)";
const SQUARE = "rectangle(cells = 2, diagonal = acute)";
const CLAMPED = "u = 0 on boundary";
/** It lies on the obstacle from x = 1/4 to 3/4, with a force of 8. */
const SAGGING = ["min(u + 0.25, -lap(u) + 8) = 0", CLAMPED];
const SAG = "exact u = 4 * max(abs(x - 0.5) - 0.25, 0)^2 - 0.25\n";

describe("the smoothed constraint", () => {
  const PLAIN = {
    smoothed_min: (a: number, b: number, width: number) => (a + b - Math.hypot(a - b, width)) / 2,
    fischer_burmeister: (a: number, b: number, width: number) => a + b - Math.hypot(a, b, width),
  };

  it.each(["smoothed_min", "fischer_burmeister"] as const)(
    "%s is its plain formula, with its slopes",
    (kind) => {
      const number = fc.double({ min: -3, max: 3, noNaN: true });
      fc.assert(
        fc.property(number, number, fc.double({ min: 0.05, max: 2, noNaN: true }), (a, b, width) => {
          const { value, byGap, byForce } = new Constraint(new Arithmetic(FP64), kind, width).at(a, b);
          const at = (da: number, db: number) => PLAIN[kind](a + da, b + db, width);
          expect(value).toBeCloseTo(at(0, 0), 12);
          expect(byGap).toBeCloseTo((at(1e-6, 0) - at(-1e-6, 0)) / 2e-6, 6);
          expect(byForce).toBeCloseTo((at(0, 1e-6) - at(0, -1e-6)) / 2e-6, 6);
        }),
      );
    },
  );

  it("keeps a slope that the plain formula rounds to 0", () => {
    const { byForce } = new Constraint(new Arithmetic(standardFormat("fp32")), "smoothed_min", 1e-6).at(0, 1);
    expect((byForce as number) / 0.25e-12).toBeCloseTo(1, 5);
  });
});

describe("the bound", () => {
  it("holds at every step, for any tensions, obstacle, format and early stop", () => {
    const between = (min: number, max: number) =>
      fc.integer({ min: 100 * min, max: 100 * max }).map((n) => n / 100);
    const cases = fc.record({
      mesh: fc.constantFrom(
        "interval(cells = 7)",
        "interval(cells = 30)",
        "rectangle(cells = 1, diagonal = acute)",
      ),
      tensions: fc.tuple(between(0.2, 5), between(0.2, 5)),
      edge: between(0.1, 0.9),
      wave: between(0, 4),
      format: fc.constantFrom("fp64", "fp32", "fp16"),
      solver: fc.constantFrom(
        "smoothing",
        "smoothing(function = fischer_burmeister)",
        "newton(stop = steps(2))",
        "smoothing(stop = steps(3))\nnewton(stop = steps(1))\ncg(stop = steps(2))\njacobi",
      ),
    });
    fc.assert(
      fc.property(cases, ({ mesh, tensions: [b1, b2], edge, wave, format, solver }) => {
        const y = mesh.startsWith("interval") ? "0" : "y";
        const text = `let g = 0.3 * sin(${wave} * x + ${y})\nlet v0 = cos(${wave} * (x - ${y}))
let u0 = 2 * v0 + g + if(x > ${edge}, (x - ${edge})^2, 0)\nlet p0 = if(x > ${edge}, 0, 3 + x)
${contactOn(mesh, "u, v, p", `-${b1} * lap(u) - p = -${b1} * lap(u0) - p0`, `-${b2} * lap(v) + 2 * p = -${b2} * lap(v0) + 2 * p0`, "min(u - 2 * v - g, p) = 0", `u = 2 * v0 + g + max(x - ${edge}, 0)^2 on boundary`, "v = v0 on boundary")}
exact u = u0\nexact v = v0\nprecision ${format}\nsolver {\n${solver}\n}`;
        const report = solved(text);
        expect(report.error!.total.upper).toBeGreaterThanOrEqual(report.error!.total.actual!);
        expect(Math.min(...effectivities(report))).toBeGreaterThanOrEqual(1);
      }),
      { numRuns: 16 },
    );
  });

  it("falls with the error over a paraboloid, whose given values are no polynomial", () => {
    const radial = (cells: number) =>
      errorOf(
        ball(cells)
          .replace(/let ball = .*/, "let ball = 1 - r^2")
          .replace(/let beyond = .*/, "let beyond = 1 - a^2 - 2 * a^2 * log(r / a)"),
      );
    const [coarse, fine] = [radial(4), radial(8)];
    expect(coarse.actual / fine.actual).toBeCloseTo(2, 0);
    for (const { upper, actual } of [coarse, fine]) {
      expect(upper / actual).toBeGreaterThan(1);
      expect(upper / actual).toBeLessThan(1.5);
    }
  });

  it.each([
    [
      "the tip of a tent",
      ["min(u - 0.3 + abs(x - 0.503), -lap(u)) = 0", CLAMPED],
      "exact u = 0.3 * min(x / 0.503, (1 - x) / 0.497)",
    ],
    ["a free end", [SAGGING[0], "u = 0 on left"], "exact u = 4 * max(0.25 - x, 0)^2 - 0.25"],
    [
      "a load narrower than a cell",
      ["min(u + 9, -lap(u) - if(abs(x - 0.51) < 1e-5, 5e4, 0)) = 0", CLAMPED],
      "exact u = min(0.49 * x, 0.51 * (1 - x))",
    ],
  ])("holds with %s", (_, lines, exact) => {
    const { upper, actual, solutionNorm } = errorOf(contactOn(LINE, "u", ...lines) + exact);
    expect(upper).toBeGreaterThan(actual);
    expect(actual).toBeLessThan(0.2 * solutionNorm);
  });

  it("is kept for smooth given values that vanish at every node", () => {
    const known = "sin(16 * pi * x) * exp(-16 * pi * y)";
    const lines = ["min(u + 2, -lap(u)) = 0", `u = ${known} on boundary`];
    const text = contactOn("rectangle(cells = 1, diagonal = acute)", "u", ...lines);
    const { upper, actual } = errorOf(`${text}exact u = ${known}`);
    expect(upper).toBeGreaterThan(actual);
  });

  it("is kept where a source jumps along a circle, whose load is integrated", () => {
    const lines = ["-lap(u) - p = if(x^2 + y^2 < 0.5, -10, -1)", "min(u, p) = 0", CLAMPED];
    const report = solved(
      `${contactOn(SQUARE, "u, p", ...lines)}solver { newton }\noutput load = integral(p)`,
    );
    expect(report.outputs.load).toBeCloseTo(1 + (9 * Math.PI) / 8, 3);
    expect(report.error!.total.upper).toBeDefined();
  });

  it.each([
    [LINE, ["min(u - if(abs(x - 0.5) < 0.1, 1, -1), -lap(u)) = 0", CLAMPED], /obstacle may jump/],
    [LINE, ["min(u + 0.5, -lap(u) + x^-0.25) = 0", CLAMPED], /No bound on the source/],
    [SQUARE, [...SAGGING, "u = 1 on top"], /values of `u` may jump/],
    [SQUARE, [SAGGING[0], "u = 1e8 on left", "u = 1e8 + 1 on top"], /values of `u` may jump/],
  ])("is withdrawn, with the reason, from wild data (%#)", (mesh, lines, reason) => {
    const { upper, estimate, note } = errorOf(contactOn(mesh, "u", ...lines));
    expect(upper).toBeNaN();
    expect(estimate).toBeGreaterThan(0);
    expect(note).toMatch(reason);
  });
});

describe("a run", () => {
  it("gives one answer however the obstacle is written", () => {
    const direct = errorOf(contactOn(LINE, "u", ...SAGGING) + SAG);
    expect(direct.actual).toBeLessThan(0.01);
    const mirrored = SAG.replace("= ", "= -(").replace("\n", ")\n");
    for (const text of [
      contactOn(LINE, "p, u", "min(3 * p, 4 * u + 1) = 0", "2 * lap(u) = 16 - 2 * p", CLAMPED) + SAG,
      contactOn(LINE, "u", "max(u - 0.25, -lap(u) - 8) = 0", CLAMPED) + mirrored,
    ]) {
      expect(errorOf(text).upper).toBeCloseTo(direct.upper, 12);
      expect(errorOf(text).actual).toBeCloseTo(direct.actual, 12);
    }
  });

  const inUnits = (length: number, height: number) =>
    `let w = ${height} * max(abs(x / ${length}) - 0.5, 0)^2\n${contactOn(
      `interval(x = [-${length}, ${length}], cells = 50)`,
      "u",
      `min(u, -lap(u) + ${(2 * height) / length ** 2}) = 0`,
      "u = w on boundary",
    )}exact u = w\n`;
  const warningsOf = (text: string) =>
    solved(text).diagnostics.filter(({ severity }) => severity === "warning" || severity === "error");

  it.each([
    [1, 1e12],
    [1, 1e-9],
    [1e5, 1],
    [1e-5, 1],
  ])("gives one answer in units of length %d and height %d", (length, height) => {
    const [plain, scaled] = [inUnits(1, 1), inUnits(length, height)].map(errorOf);
    expect(scaled.upper / scaled.solutionNorm / (plain.upper / plain.solutionNorm)).toBeCloseTo(1, 1);
    expect(warningsOf(inUnits(length, height))).toEqual([]);
  });

  it("asks for a smaller first width if the data are too small for it", () => {
    const fixes = warningsOf(inUnits(1, 1e-12)).flatMap(({ fixes = [] }) => fixes);
    expect(fixes.map(({ title }) => title)).toContain("Start at a width of 1e-12");
    expect(warningsOf(`${inUnits(1, 1e-12)}solver { smoothing(width = 1e-12) }`)).toEqual([]);
  });

  it.each([
    ["no data", contactOn(LINE, "u", "min(u, -lap(u)) = 0", CLAMPED)],
    [
      "`auto` on a coarse mesh",
      `${contactOn(SQUARE, "u", "min(u, -lap(u) + 2) = 0", "u = max(x - 0.5, 0)^2 on boundary")}solver {\nsmoothing\nnewton(precision = auto)\ndirect(precision = auto)\n}`,
    ],
  ])("has nothing to warn of with %s", (_, text) => expect(warningsOf(text)).toEqual([]));

  it.each(["geometry", "storage", "accumulate"])("counts the bytes of %s", (role) => {
    const [wide, narrow] = ["fp64", "fp32"].map(
      (format) =>
        solved(`${membranes(20)}precision { ${role} = ${format} }`).cost!.kernels!.roles[role].bytes,
    );
    expect(wide / narrow).toBeCloseTo(2, 1);
  });

  it("measures and draws every unknown", () => {
    const lines = ["-lap(u) + p = -8", "max(-u - 0.25, p) = 0", CLAMPED];
    const outputs =
      "output load = integral(p)\noutput both = value(p * u, 0.51)\nexact p = if(abs(x - 0.5) < 0.25, -8, 0)";
    const report = solved(contactOn(LINE, "p, u", ...lines) + SAG + outputs, { fields: true });
    expect(report.outputs.load).toBeCloseTo(-4, 1);
    expect(report.outputs.both).toBeCloseTo(2, 2);
    // Each edge of the set is known to a cell.
    expect(Math.abs(Math.round(40 * Number(figureOf(report, "length"))) - 20)).toBeLessThanOrEqual(2);
    expect(figureOf(report, "true error of p")).toBeLessThan(0.5);
    const names = report.fields!.maps.map(({ name }) => name);
    expect(names).toEqual(expect.arrayContaining(["u", "p", "gap", "contact set", "total error"]));
  });

  it.each(["cg", "gmres\nichol", "cg\nmultigrid", "refinement\ndirect(precision = fp16)"])(
    "solves its steps with %s",
    (inner) => {
      expect(errorOf(membranes(100, "smoothing", "newton", inner)).actual).toBeCloseTo(8.88e-4, 5);
    },
  );

  it("loses nothing in fp32, and blames rounding in fp16 on a fine mesh", () => {
    const single = errorOf(`${membranes(200)}precision fp32`);
    expect(single.upper / errorOf(membranes(200)).upper).toBeCloseTo(1, 2);
    const text = `${membranes(400, "smoothing", "newton(precision = fp16)")}`;
    const report = solved(text);
    const { total, parts } = report.error!;
    expect(total.upper).toBeGreaterThan(total.actual!);
    expect(parts.rounding.estimate! / total.actual!).toBeCloseTo(1, 0);
    expect(linesWith("error-cause", text, report)).toContain("warning: newton(precision = fp16)");
  });

  it("stops narrowing when that no longer helps", () => {
    expect(linesWith("contact-stalled", membranes(100, "smoothing", "newton(stop = steps(1))"))).toEqual([
      "warning: smoothing",
    ]);
  });

  it.each([
    ["contact-infeasible", "u", ["min(u - 1, -lap(u)) = 0", CLAMPED], CLAMPED],
    [
      "not-finite",
      "u",
      ["min(u, -lap(u) - log(x - 0.5)) = 0", CLAMPED],
      "min(u, -lap(u) - log(x - 0.5)) = 0",
    ],
    [
      "boundary-condition",
      "u, v, p",
      ["-lap(u) = p", "lap(v) = p", "min(u - v, p) = 0", CLAMPED, "v = 0 on left"],
      CLAMPED,
    ],
  ])("fails with %s on the line at fault", (code, unknowns, lines, line) => {
    expect(linesWith(code, contactOn(LINE, unknowns, ...lines))).toEqual([`error: ${line}`]);
  });
});
