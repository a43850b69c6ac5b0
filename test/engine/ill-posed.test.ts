import { describe, expect, it } from "vitest";
import { inspect } from "../../server/check";
import { runProblem } from "../../server/run";

const SQUARE = "mesh rectangle(cells = 2, diagonal = acute)";
const LINE = "mesh interval(cells = 2)";
const DIFFUSION = "-div(k * grad(u)) = f";
const HEAT = `ddt(u) ${DIFFUSION}\nu = 0 at start`;
const STEP = "time [0, 1e-4]\nsolver {\nrunge_kutta(steps = 1)\n}";

/** The setting, the equation, and what differs from the usual code of a case. `null` if the case is not ill-posed there. */
const CLASSES: Record<string, [string, string, Record<string, string | null>?]> = {
  lagrange: [SQUARE, DIFFUSION, { free: "incompatible-data" }],
  quadrilaterals: [
    "mesh rectangle(cells = 2, cell = quadrilateral)",
    DIFFUSION,
    { free: "incompatible-data" },
  ],
  convection: [SQUARE, `dot([1, 0], grad(u)) ${DIFFUSION}`],
  nonlinear: [SQUARE, "-div(k * (1 + norm(grad(u))^2) * grad(u)) = f", { free: "incompatible-data" }],
  crouzeix_raviart: [`${SQUARE}\nspace crouzeix_raviart`, DIFFUSION],
  finite_volume: [`${SQUARE}\nspace finite_volume`, DIFFUSION, { free: "incompatible-data" }],
  raviart_thomas: [`${SQUARE}\nspace raviart_thomas`, DIFFUSION, { free: "incompatible-data" }],
  splines: [`${LINE}\nspace bspline(degree = 2)`, DIFFUSION, { corner: null }],
  beam: [`${LINE}\nspace bspline(degree = 3)`, "lap(k * lap(u)) = f", { corner: null }],
  obstacle: [
    SQUARE,
    "min(u + 1, -k * lap(u) - f) = 0",
    { negative: "equation-class", source: "not-finite", value: "not-finite", free: "missing" },
  ],
  heat: [`${SQUARE}\n${STEP}`, HEAT, { free: null }],
  differences: [`mesh rectangle(cells = 4)\nspace finite_difference\n${STEP}`, HEAT, { free: null }],
  richards: [
    `${SQUARE}\ntime [0, 1e-4]\nsolver {\nbackward_euler(steps = 1)\nnewton\n}`,
    "ddt(exp(u)) - div(k * exp(u) * grad(u)) = f\nu = 0 at start",
    { free: null },
  ],
};

const POINT = /(at|near) (\(|x = )/;
const CASES: Record<string, { code: string; says?: RegExp; k?: string; f?: string; sides?: string }> = {
  negative: { code: "not-elliptic", k: "x - 0.5" },
  source: { code: "data-not-finite", says: POINT, f: "sqrt(x - 2)" },
  value: { code: "data-not-finite", says: POINT, sides: "u = sqrt(x - 2) on boundary" },
  twice: { code: "sides-overlap", says: POINT, sides: "u = 0 on left, right\nu = 1 on where(x < 0.01)" },
  corner: {
    code: "values-conflict",
    says: /by 1 .* at \(0, [01]\)/,
    sides: "u = 0 on left\nu = 1 on boundary",
  },
  cycle: { code: "cycle", k: "f", f: "k" },
  free: { code: "not-unique", sides: "" },
};

function diagnosticsOf(text: string) {
  const { problem, report } = inspect(text);
  return (problem ? runProblem(problem, report) : report).diagnostics;
}

describe.each(Object.entries(CLASSES))("%s", (_, [setting, equation, own = {}]) => {
  it.each(Object.entries(CASES).filter(([name]) => own[name] !== null))(
    "names the case %s",
    (name, given) => {
      const { k = "1", f = "1", sides = "u = 0 on boundary", says = /./ } = given;
      const found = diagnosticsOf(
        `let k = ${k}\nlet f = ${f}\n${setting}\npde u {\n${equation}\n${sides}\n}`,
      );
      const wanted = own[name] ?? given.code;
      expect(
        found.find(({ code }) => code === wanted)?.message ?? "",
        JSON.stringify(found.map((d) => [d.code, d.message])),
      ).toMatch(says);
    },
  );
});

it("names a projection's weight that changes sign", () => {
  const found = diagnosticsOf(`${SQUARE}\npde u {\n(x - 0.5) * u = 1\n}`);
  expect(found.find(({ code }) => code === "not-elliptic")?.message).toMatch(POINT);
});

it("takes a projection with both sides negated", () =>
  expect(
    diagnosticsOf(`${SQUARE}\npde u {\n-(1 + x) * u = -1\n}`).filter(({ severity }) => severity === "error"),
  ).toEqual([]));

it("sees no conflict in values that differ by rounding", () => {
  const sides = "u = sin(pi * x) * cos(y) on right\nu = 0 on top";
  const found = diagnosticsOf(`${SQUARE}\npde u {\n-lap(u) = 1\n${sides}\n}`);
  expect(found.map(({ code }) => code)).not.toContain("values-conflict");
});
