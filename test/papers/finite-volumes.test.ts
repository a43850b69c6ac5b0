// Jiránek, Strakoš and Vohralík (2010), section 8. The paper has figures only, on an unpublished mesh, so the
// numbers are those of an independent double-precision program on the acute mesh.
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { Arithmetic } from "../../server/engine/arithmetic/arithmetic";
import { standardFormat } from "../../server/engine/arithmetic/format";
import { actualErrors } from "../../server/engine/estimators/actual-error";
import { rootSumSquare } from "../../server/engine/estimators/energy";
import type { VolumeSolution } from "../../server/engine/volumes/solution";
import { solved } from "../support/solved";
import { acuteSquare, manufactured, SPACES, volumeSolution } from "../support/volumes";

const expectNear = (found: number | undefined, wanted: number) =>
  expect(Math.abs((found ?? NaN) / wanted - 1), `${found} for ${wanted}`).toBeLessThan(0.005);

const smooth = (space: string, refine: number, rest = "") =>
  manufactured({ space, mesh: acuteSquare(refine), known: "exp(x / 10) * cos(y / 10)", source: "0", rest });

/** Table 8.1. */
const CHECKERBOARDS = {
  5: {
    alpha: 0.53544095,
    a: [0.4472136, -0.74535599, -0.94411759, -2.40170264],
    b: [1, 2.33333333, 0.55555556, -0.48148148],
  },
  100: {
    alpha: 0.12690207,
    a: [0.1, -9.6039604, -0.48035487, 7.70156488],
    b: [1, 2.96039604, -0.88275659, -6.45646175],
  },
};

function checkerboard(s: 5 | 100, space: string, mesh: string, rest = "") {
  const { alpha, a, b } = CHECKERBOARDS[s];
  const angle = `${alpha} * mod(atan2(y, x), 2 * pi)`;
  const [q1, q2, q3, q4] = a.map((_, i) => `${a[i]} * sin(${angle}) + ${b[i]} * cos(${angle})`);
  const known = `(x^2 + y^2)^${alpha / 2} * if(y >= 0, if(x > 0, ${q1}, ${q2}), if(x < 0, ${q3}, ${q4}))`;
  return manufactured({ space, mesh, known, k: `if((x > 0) == (y > 0), ${s}, 1)`, source: "0", rest });
}

/** By parts, from integrals over the boundary alone: cell quadrature misses the singularity. */
function singularError(s: 5 | 100, { estimator, solution }: VolumeSolution) {
  const { alpha, a, b } = CHECKERBOARDS[s];
  const { cells, given } = estimator.data;
  const { outflows } = estimator.estimate(solution);
  let square = rootSumSquare(cells.norms(outflows)) ** 2;
  outflows.forEach((outflow, place) => (square += 2 * outflow * given[cells.facets.ofCell[place]]));
  // p is homogeneous of degree alpha, so its energy is an integral over the angle.
  const steps = 8000;
  for (let step = 0.5; step < steps; step++) {
    const angle = (2 * Math.PI * step) / steps;
    const i = Math.floor((4 * step) / steps);
    const reach = 1 / Math.max(Math.abs(Math.cos(angle)), Math.abs(Math.sin(angle)));
    square += ((i % 2 ? 1 : s) * alpha * (a[i] ** 2 + b[i] ** 2) * reach ** (2 * alpha) * Math.PI) / steps;
  }
  return Math.sqrt(square);
}

describe.each(SPACES)("%s, solved exactly", (space) => {
  it.each([
    [1, 1.7444e-3, 1.9274e-3],
    [2, 8.7765e-4, 9.668e-4],
  ])("example 8.1, split %i times", (refine, error, nonconformity) => {
    const { solved, measure } = volumeSolution(smooth(space, refine));
    expectNear(solved.certificate.total.error.actual, error);
    expectNear(measure(solved.solution).published, nonconformity);
    expectNear(solved.certificate.total.error.upper, nonconformity);
  });

  it.each([
    [5, 0.47634, 0.68968],
    [100, 4.6261, 11.797],
  ] as const)("example 8.2, contrast %i", (s, error, nonconformity) => {
    const { solved, measure } = volumeSolution(checkerboard(s, space, acuteSquare(2)));
    expectNear(singularError(s, solved), error);
    const found = measure(solved.solution);
    expectNear(found.published, nonconformity);
    expect(found.bound).toBeGreaterThan(error);
    expect(found.bound).toBeLessThan(1.005 * nonconformity);
  });

  it("a sine", () => {
    const text = manufactured({ space, mesh: acuteSquare(2), known: "sin(pi * x) * sin(pi * y)" });
    const { solved, measure } = volumeSolution(text);
    const [error, nonconformity] = space === "finite_volume" ? [0.47397, 0.52673] : [0.47363, 0.52631];
    // The schemes differ by less than 0.1%, so all five digits are compared.
    expect(solved.certificate.total.error.actual).toBeCloseTo(error, 4);
    expect(measure(solved.solution).published).toBeCloseTo(nonconformity, 4);
    expectNear(solved.certificate.parts.oscillation?.error.upper, 0.073831);
  });
});

describe("example 8.1, solved inexactly", () => {
  const { solved: exact, measure } = volumeSolution(smooth("finite_volume", 2));
  const afterSteps = (steps: number) =>
    volumeSolution(smooth("finite_volume", 2, `solver {\ncg(stop = steps(${steps}))\njacobi\n}`)).solved
      .solution;
  const half = new Arithmetic(standardFormat("fp16"));

  it.each([
    ["zero", () => exact.solution.map(() => 0), [27.03, 17.9, 396.5, 26.729, 21.241]],
    ["10 steps", () => afterSteps(10), [3.734, 0.7687, 17.47, 3.7271, 3.7647]],
    ["40 steps", () => afterSteps(40), [0.1063, 0.03636, 0.8097, 0.10603, 0.10899]],
    [
      "fp16",
      () => exact.solution.map((p) => half.roundNumber(p)),
      [1.69e-2, 1.3e-2, 0.3248, 1.6303e-2, 1.6259e-2],
    ],
  ])("%s", (_, vector, wanted) => {
    const unknowns = vector();
    const { discretization, problem, estimator, monitor } = exact;
    const error = rootSumSquare(
      actualErrors(discretization, problem.exact!, estimator.potentialOf(unknowns), monitor),
    );
    const { published, ae1, ae2, ae3, es, bound } = measure(unknowns);
    [error, published, ae1, ae2, es].forEach((found, k) => expectNear(found, wanted[k]));
    expect(ae3).toBeGreaterThan(ae2!);
    expect(ae3).toBeLessThan(4 * ae2!);
    expect(bound).toBeGreaterThan(error);
  });

  it("follows the trends of figures 8.2 to 8.4", () => {
    const { history, error } = solved(
      smooth("finite_volume", 2, "solver {\ncg(stop = residual(1e-9))\nichol\n}"),
    );
    const curve = (name: string) => history.find((series) => series.name === `cg ${name}`)!;
    const [nonconformity, ae1, ae2, ae3, es] = ["nonconformity", "AE1", "AE2", "AE3", "ES"].map(
      (name) => curve(name).y,
    );
    expect(ae3.length).toBeGreaterThan(15);
    ae3.forEach((own, k) => {
      expect(ae2[k]).toBeLessThanOrEqual(own);
      expect(ae1[k]).toBeGreaterThan(1.5 * ae2[k]);
      expect(Math.abs(es[k] / ae2[k] - 1)).toBeLessThan(k === 0 ? 0.25 : 0.05);
      if (own < nonconformity[k]) expect(nonconformity[k] / 9.668e-4).toBeLessThan(1.1);
    });
    const delayed = curve("algebraic error");
    const ratios = curve("ES").x.flatMap((step, k) => delayed.y[delayed.x.indexOf(step)] / es[k] || []);
    expect(ratios.length).toBeGreaterThan(5);
    for (const ratio of ratios) expect(Math.abs(ratio - 1)).toBeLessThan(0.2);
    expect(error!.total.upper! / error!.total.actual!).toBeLessThan(1.11);
  });
});

it("regains the rate 1/2 on the checkerboard by adapting", () => {
  const rest = "solver {\nadapt(max_unknowns = 12000)\ncg(stop = locally_balanced)\nmultigrid\n}";
  const { history, error } = solved(
    checkerboard(5, "raviart_thomas", "rectangle(x = [-1, 1], y = [-1, 1], cells = 4)", rest),
  );
  const slope = history.find(({ name, xLabel }) => name === "true error" && xLabel === "unknowns")!.slope!;
  // Uniform refinement has -alpha / 2 = -0.27.
  expect(slope).toBeLessThan(-0.44);
  const { upper, estimate, actual } = error!.total;
  expect((upper ?? estimate)! / actual!).toBeGreaterThan(1);
  expect((upper ?? estimate)! / actual!).toBeLessThan(1.4);
});

it("conserves the flow of the example, and sweeps round its tight block", () => {
  const { status, outputs, error, tables } = solved(readFileSync("examples/mixed.mpde", "utf8"));
  expect(status).toBe("ok");
  expect(error!.total.upper).toBeDefined();
  expect(outputs.inflow / outputs.outflow).toBeCloseTo(1, 2);
  const { rows } = tables!.find(({ title }) => title === "Estimators")!;
  const [ae2, ae3] = ["AE2", "AE3"].map((name) => rows.find(([own]) => own === name)![1] as number);
  expect(ae3 / ae2).toBeLessThan(20);
});
