import { describe, expect, it } from "vitest";
import { inspect } from "../../server/check";
import { runProblem } from "../../server/run";
import { totalCost } from "../../server/tune/space";
import { solved } from "../support/solved";
import { DECAY, POISSON, tuned } from "../support/tuned";

const LINE = "mesh interval(cells = 8)\n";
const HEAT = `${LINE}time [0, 0.1]\npde u {\nddt(u) = lap(u)\nu = 0 on boundary\nu = sin(pi * x) at start\n}\n`;
const ROD = "pde u {\n-lap(u) = exp(x)\nu = 0 on boundary\n}\n";

const CLASSES: Record<string, string> = {
  projection: `${LINE}pde u { u = sin(3 * x) }\n`,
  splines: `${LINE}space bspline(degree = 2)\n${ROD}solver { direct }\n`,
  "full multigrid": `mesh interval(cells = 2, refine = 3)\nspace bspline(degree = 2)\n${ROD}solver { full_multigrid }\n`,
  nonlinear: `${POISSON.replace("-lap(u)", "-div((1 + dot(grad(u), grad(u))) * grad(u))")}`,
  volumes: `${LINE}space finite_volume\n${ROD}`,
  contact: `${LINE}space finite_volume\npde u {\nmin(-lap(u) + 8, u + 0.5) = 0\nu = 0 on boundary\n}\n`,
  "elements in time": `${HEAT}solver { backward_euler(steps = 4) }\n`,
  ODE: `${DECAY}solver { runge_kutta(steps = 4) }\n`,
  Richards: `${LINE}time [0, 0.1]\npde p {\nddt(exp(p)) = div(exp(p) * grad(p))\np = -1 on boundary\np = -1 - sin(pi * x) at start\n}\nsolver { backward_euler(steps = 3) }\n`,
  waves: `mesh interval(cells = 6, periodic = true)\nspace discontinuous(degree = 2)\ntime [0, 0.2]\npde u {\nddt(u) + div([u]) = 0\nu = sin(2 * pi * x) at start\n}\n`,
};

async function expectSaving(text: string) {
  const tuning = await tuned(text);
  const { status, diagnostics, trials, cost, baselineCost, written, report } = tuning;
  expect(status, diagnostics[0]?.message).toBe("ok");
  expect(trials.length).toBeLessThanOrEqual(30);
  expect(cost).toBeLessThan(0.65 * baselineCost!);
  expect(solved(written).verdict).toEqual({ ...report.verdict, met: true, judgedOn: trials[0].judgedOn });
  return tuning;
}

/** With a tolerance a little above the error in fp64. */
function required(text: string, slack = 1.5): string {
  const { upper, estimate } = solved(text).error!.total;
  return `${text}require error <= ${slack * (upper ?? estimate!)}\n`;
}

describe("tuning serves every class", () => {
  it.each(Object.keys(CLASSES))("%s", async (name) => {
    const { report, choices } = await expectSaving(required(CLASSES[name]));
    if ("storage" in choices && name !== "full multigrid")
      expect(totalCost(report.cost!, "storage")).toBeGreaterThan(0);
  });

  it("adaptive", () => expectSaving(`${POISSON}solver { adapt }\nrequire error <= 0.04\n`));

  it("exponential, with switch points", async () => {
    const text = `space finite_difference\nmesh interval(cells = 200)\ntime [0, 5e-5]\npde u {\nddt(u) = lap(u)\nu = 0 on boundary\nu = sin(pi * x) at start\n}\nsolver { exponential(steps = 1) }\n`;
    const { choices, cost, baselineCost, written } = await tuned(required(text, 1.01));
    expect(Number(choices["krylov.middle_from"])).toBeGreaterThan(0);
    expect(cost).toBeLessThan(baselineCost!);
    expect(solved(written).verdict?.met).toBe(true);
  });
});

describe("against an exhaustive search", () => {
  const FORMATS = ["fp64", "fp32", "fp16", "bf16", "e4m3", "e5m2"];
  const product = (lists: string[][]): string[][] =>
    lists.reduce<string[][]>((rows, list) => rows.flatMap((row) => list.map((item) => [...row, item])), [[]]);

  /** Neither problem's run depends on its tolerance, so one table serves them all. */
  async function compare(write: (formats: string[]) => string, lists: string[][]) {
    const table = product(lists).map((formats) => {
      const { problem, report } = inspect(`${write(formats)}require error <= 1e9\n`);
      return runProblem(problem!, report);
    });
    const wide = write(lists.map(() => "fp64"));
    const { upper, estimate } = solved(wide).error!.total;
    for (const slack of [1.01, 1.2, 2, 5]) {
      const tolerance = slack * (upper ?? estimate!);
      const meeting = table.filter(
        ({ status, verdict }) =>
          status === "ok" && verdict!.value <= tolerance && (!upper || verdict!.judgedOn === "upper"),
      );
      const least = Math.min(...meeting.map(({ cost }) => totalCost(cost!)));
      const { cost } = await tuned(`${wide}require error <= ${tolerance}\n`);
      expect(least).toBeLessThan(Infinity);
      expect.soft(cost).toBeLessThanOrEqual(1.1 * least);
    }
  }

  it("is within 10% on a stationary problem", () =>
    compare(
      ([cg, geometry, storage, accumulate, basis]) =>
        `${LINE}${ROD}precision {\ngeometry = ${geometry}\nstorage = ${storage}\naccumulate = ${accumulate}\nbasis = ${basis}\n}\nsolver { cg(precision = ${cg}) }\n`,
      [FORMATS.slice(1), ...Array.from({ length: 4 }, () => ["fp32", "fp16", "e4m3"])],
    ));

  it("is within 10% on a problem in time", () =>
    compare(
      ([state, step, solve]) =>
        `${DECAY}precision { state = ${state} }\nsolver {\nbackward_euler(steps = 10, precision = ${step})\ndirect(precision = ${solve})\n}\n`,
      [FORMATS, FORMATS, FORMATS],
    ));
});
