import { describe, expect, it } from "vitest";
import type { Report } from "../../../server/report/report";
import { linesWith, solved } from "../../support/solved";
import {
  acoustic,
  actualOf,
  burgers,
  EULER_SPEED,
  gasTube,
  lake,
  onInterval,
  vortex,
  type WaveRun,
} from "../../support/wave-runs";

const orderOf = (textFor: (cells: number) => string, cells = 8): number =>
  Math.log2(actualOf(solved(textFor(cells))) / actualOf(solved(textFor(2 * cells))));
const rowsOf = ({ tables = [] }: Report, title: string) =>
  tables.find((table) => table.title === title)?.rows ?? [];
const failure = ({ diagnostics }: Report): string =>
  diagnostics
    .flatMap(({ severity, code, message }) => (severity === "error" ? `${code}: ${message}` : []))
    .join("\n");

const known = (equation: string, exact: string, sides: string, run: WaveRun): string =>
  onInterval("u", `${equation}\nu = known at start\n${sides}`, {
    ...run,
    more: `let known = ${exact}\nexact u = known\n${run.more ?? ""}`,
  });
const advection = (run: WaveRun): string =>
  known("ddt(u) + div([u]) = 0", "sin(5 * (x - t))", "u = known on left", run);

describe("the order", () => {
  it.each([
    [1, "scaled"],
    [2, "raw"],
    [3, "picard"],
    [5, "scaled"],
  ])("is one above the degree %i with inflow and outflow, by `%s`", (degree, predictor) => {
    expect(
      orderOf((cells) => advection({ degree, cells, ader: `predictor = ${predictor}` })),
    ).toBeGreaterThan(degree + 0.7);
  });

  it("reaches rounding at degree 9", () =>
    expect(actualOf(solved(advection({ degree: 9 })))).toBeLessThan(1e-12));

  it("holds with a nonlinear flux and a source", () => {
    const equation = "ddt(u) + div([u^2 / 2]) = ddt(known) + div([known^2 / 2]) + known - u";
    expect(
      orderOf((cells) => known(equation, "2 + sin(3 * x + t)", "u = known on left", { cells })),
    ).toBeGreaterThan(3.7);
  });

  it("holds with a product whose coefficient varies", () => {
    const equation = "ddt(u) + dot([1 + x], grad(u)) = 0";
    expect(
      orderOf((cells) => known(equation, "sin(4 * (1 + x) * exp(-t))", "u = known on left", { cells })),
    ).toBeGreaterThan(3.7);
  });

  it("holds between walls, on cells that are not square", () => {
    const box = (cells: number): string => `let w = pi * sqrt(5) / 2
let mode = cos(pi * x / 2) * cos(pi * y)
mesh rectangle(x = [0, 2], cells = [${cells}, ${cells + cells / 2}])
space discontinuous(degree = 2)
time [0, 0.3]
pde p, u, v {
  ddt(p) + div([u, v]) = 0
  ddt(u) + div([p, 0]) = 0
  ddt(v) + div([0, p]) = 0
  p = mode at start
  u = 0 at start
  v = 0 at start
  u = -u on left, right
  v = -v on bottom, top
}
exact p = mode * cos(w * t)
exact u = -dot(grad(mode), [1, 0]) * sin(w * t) / w
exact v = -dot(grad(mode), [0, 1]) * sin(w * t) / w`;
    expect(orderOf(box, 4)).toBeGreaterThan(2.7);
  });
});

describe("a stiff source", () => {
  const relaxing = (run: WaveRun): string =>
    known("ddt(u) + div([u]) = 2000 * (known - u)", "sin(2 * pi * (x - t))", "", { periodic: true, ...run });

  it("shortens the steps", () => expect(actualOf(solved(relaxing({})))).toBeLessThan(1e-4));

  it("may turn the state", () => {
    const body =
      "ddt(u) + div([u]) = 2000 * v\nddt(v) + div([v]) = -2000 * u\nu = 1 at start\nv = 0 at start";
    const more = "exact u = cos(2000 * t)\nexact v = -sin(2000 * t)";
    // Four sweeps give order 5: each step of an angle y <= 1/2 errs by y^6 / 720, and the angles add up to 500.
    expect(actualOf(solved(onInterval("u, v", body, { periodic: true, more })))).toBeLessThan(
      (500 * 0.5 ** 5) / 720,
    );
  });

  it("ends a run whose given steps are too long", () => {
    expect(failure(solved(relaxing({ ader: "steps = 50" })))).toMatch(/^blow-up.*times the limit/);
  });

  it("is blamed when it blows the solution up", () => {
    const text = onInterval("u", "ddt(u) + div([u]) = u^2\nu = 2 at start", { periodic: true, end: 1 });
    expect(failure(solved(text))).toMatch(/t = 0.5,.*The source is the likely cause/);
  });
});

describe("the report", () => {
  it("accounts for what crosses the sides", () => {
    const [[, , , inflow, drift]] = rowsOf(solved(advection({})), "Conservation");
    expect(inflow).toBeCloseTo((Math.cos(1.25) - Math.cos(3.75) - 1 + Math.cos(5)) / 5, 5);
    expect(drift).toBeLessThan(1e-14);
  });

  it("keeps a gas between walls", () => {
    const rows = rowsOf(solved(gasTube("1", "1 + 0.05 * cos(pi * x)", {})), "Conservation");
    expect(rows[0][2]).toBeCloseTo(1, 13);
    expect(rows[2][2]).toBeCloseTo(2.5, 13);
    for (const row of rows) expect(row[4]).toBeLessThan(1e-13);
  });

  it("estimates the error and those of the outputs, and judges `require`", () => {
    const report = solved(
      advection({ more: "require error <= 1e-9\noutput at = value(u, [0.3125])\noutput mass = integral(u)" }),
    );
    const { estimate = NaN, upper } = report.error?.total ?? {};
    expect([report.status, upper]).toEqual(["unmet", undefined]);
    expect(estimate / actualOf(report)).toBeCloseTo(1, 0);
    expect(
      Math.abs(report.outputs.at - Math.sin(0.3125)) / (report.outputErrors?.at.estimate ?? NaN),
    ).toBeCloseTo(1, 0);
    expect(report.outputs.mass).toBeCloseTo((Math.cos(1.25) - Math.cos(3.75)) / 5, 5);
  });

  it("does not take a wave that is damped away for a small error", () => {
    const run = { degree: 1, cells: 3, end: 40, periodic: true, more: "require error <= 0.1" };
    const report = solved(known("ddt(u) + div([u]) = 0", "sin(4 * pi * (x - t))", "", run));
    expect(report.error?.total.estimate).toBeGreaterThan(actualOf(report) / 2);
  });

  it("splits rounding by role, and charges bytes to each", () => {
    const [wide, narrow] = [{}, { precision: "storage = fp16\ncorrector = fp32", ader: "split = true" }].map(
      (run) => solved(advection(run)),
    );
    expect(narrow.error?.parts.discretization.actual).toBe(actualOf(wide));
    const [storage, corrector] = rowsOf(narrow, "Rounding by role").map((row) => row[2] as number);
    expect(storage / (narrow.error?.parts.rounding.actual ?? NaN)).toBeCloseTo(1, 0);
    expect(corrector).toBeLessThan(storage / 1000);
    expect(narrow.cost?.layers?.[0].bytes).toBeLessThan((wide.cost?.layers?.[0].bytes ?? NaN) / 2);
  });

  it.each([
    ["float(bits = 40)", 0, 1e-4],
    ["fp16(rounding = stochastic)", 1e-4, 1e-2],
    ["fp16(rounding = up)", 1e-3, 1e-1],
  ])("runs in %s", (format, least, most) => {
    const actual = actualOf(solved(advection({ end: 0.1, precision: `default = ${format}` })));
    expect(actual).toBeGreaterThan(least);
    expect(actual).toBeLessThan(most);
  });

  it("has frames of each unknown", () => {
    const { fields } = solved(acoustic({ cells: [5, 4], end: 0.1 }), { fields: true });
    const { name, values, earlier = [] } = fields!.maps[1];
    expect([name, earlier.length + 1]).toEqual(["vx", fields?.times?.length]);
    expect(earlier[0][0]).toBeCloseTo(1, 1);
    expect(values[0]).toBeCloseTo(Math.cos(0.2 * Math.SQRT2 * Math.PI), 1);
  });

  it.each([1e200, 1e-200])("measures a solution of size %d", (size) => {
    const text = known("ddt(u) + div([u]) = 0", `${size} * sin(5 * (x - t))`, "u = known on left", {});
    expect(actualOf(solved(text)) / size / actualOf(solved(advection({})))).toBeCloseTo(1, 6);
  });

  it("warns of an answer with no digit, on the line that is to blame", () => {
    const lost = (run: WaveRun): string[] =>
      linesWith(
        "wave-lost",
        known("ddt(u) + div([u]) = 0", "sin(2 * pi * (x - t))", "", { periodic: true, end: 2, ...run }),
      );
    expect(lost({ degree: 1, cells: 1 })).toEqual(["warning: mesh interval(cells = 1, periodic = true)"]);
    expect(lost({ precision: "default = e4m3" })).toEqual(["warning: default = e4m3"]);
    const gone = known("ddt(u) + div([u]) = 0", "exp(-100 * (x - t - 0.5)^2)", "", { end: 1.2 });
    expect(linesWith("wave-lost", gone)).toEqual([]);
  });

  it("says why it does not use `exact` for one unknown of two", () => {
    const body = "ddt(p) + div([v]) = 0\nddt(v) + div([p]) = 0\np = x at start\nv = 0 at start";
    const text = onInterval("p, v", body, { more: "exact p = x" });
    expect(linesWith("wave-exact-unused", text)).toEqual(["info: exact p = x"]);
  });

  it("does not warn of rounding a state that stays zero", () => {
    const text = known("ddt(u) + div([u]) = 0", "0", "", { periodic: true, precision: "default = fp16" });
    expect(solved(text).diagnostics).toEqual([]);
  });

  it("has the rounding error of the time at which it was stopped", () => {
    const text = advection({ end: 1e4, precision: "storage = fp32" });
    const { fields } = solved(text, { timeLimit: 0.2, fields: true });
    expect(Math.max(...fields!.maps.find(({ name }) => name === "rounding error")!.values)).toBeLessThan(
      1e-5,
    );
  });

  it("stops at the time limit", () => {
    expect(solved(advection({ end: 1e4 }), { timeLimit: 0.05 }).status).toBe("stopped");
  });
});

describe("a run ends", () => {
  it("soon after Burgers' wave breaks, and where it does", () => {
    const report = solved(burgers({ cells: 32, end: 0.5 }), { fields: true });
    const [time, x] = /^shock: At t = ([\d.]+).*x = ([\d.]+)/.exec(failure(report))!.slice(1).map(Number);
    expect(Math.abs(time - 1 / (2 * Math.PI))).toBeLessThan(0.03);
    expect(Math.abs(x - 0.5 - time / 2)).toBeLessThan(0.04);
    expect(report.fields?.maps[0].values.every(Number.isFinite)).toBe(true);
  });

  it("at Sod's jump", () => {
    expect(failure(solved(gasTube("if(x < 0.5, 1, 0.125)", "if(x < 0.5, 1, 0.1)", { cells: 20 })))).toMatch(
      /The start has a jump/,
    );
  });

  it("at a negative pressure", () => {
    expect(failure(solved(gasTube("1", "1.001 + cos(2 * pi * x)", { cells: 4, degree: 2 })))).toMatch(
      /^no-wave-speed/,
    );
  });

  it("under too long a step", () => {
    expect(failure(solved(advection({ end: 5, ader: "cfl = 3" })))).toMatch(/^blow-up.*3 times the limit/);
  });

  it("at an overflow, with its role", () => {
    const text = burgers({ end: 1e-4, precision: "picard = fp16" }, "300 + sin(2 * pi * x)");
    expect(failure(solved(text))).toMatch(/^wave-overflow: In step 1.*the fluxes \(`picard`, fp16\)/);
  });

  it("at an overflow that only other units cure", () => {
    const run = { periodic: true, end: 1e6, precision: "default = fp16" };
    const text = known("ddt(u) + div([1e-6 * u]) = 0", "sin(2 * pi * (x - 1e-6 * t))", "", run);
    expect(failure(solved(text))).toMatch(/units of time and length/);
  });

  it("but not for a coarse mesh, or a jump at rest", () => {
    expect(solved(burgers({ degree: 2, end: 0.13 })).status).toBe("ok");
    expect(solved(vortex({ degree: 1, end: 3, ader: EULER_SPEED })).status).toBe("ok");
    expect(actualOf(solved(lake({ end: 0.02, degree: 2, cells: 4 }, "if(x > 0, 1, 0)")))).toBeLessThan(1e-12);
  });
});
