import { describe, expect, it } from "vitest";
import { inspect } from "../../server/check";
import { exponential, kink, meanCurvature, pLaplacian, stackOf, withLaw } from "../support/laws";
import { errorOf } from "../support/solved";
import { checked, fixed } from "./files";

const MILD = "2 + 1 / sqrt(1 + s^2)";
const NONCONFORMING = "space crouzeix_raviart\n";
const TARGET = "require relative_error <= 0.05\n";

const diagnosticsOf = (text: string) => inspect(text).report.diagnostics;
const summary = (text: string) => diagnosticsOf(text).map(({ severity, code }) => `${severity} ${code}`);

describe("sound choices raise nothing", () => {
  it.each([
    [meanCurvature(1e7), ""],
    [exponential(1e3), stackOf("newton")],
    [meanCurvature(1e3), stackOf("picard", "cg", "jacobi")],
    [
      pLaplacian(1.5),
      NONCONFORMING +
        stackOf("newton(start = x * y, stop = balanced(0.3))", "cg(stop = balanced(0.3))", "jacobi"),
    ],
    [pLaplacian(1.5), stackOf("newton(damping = 1)")],
    [pLaplacian(10), NONCONFORMING],
    [pLaplacian(4), stackOf("picard(damping = 0.33)")],
    [pLaplacian(4), NONCONFORMING + TARGET + stackOf("adapt", "newton(stop = locally_balanced)")],
    [kink(1e4), stackOf("smoothing", "newton(damping = 1)")],
    [kink(1e4), stackOf("smoothing(stop = steps(1))")],
    [kink(1e4), TARGET + stackOf("adapt", "smoothing")],
    [
      MILD,
      TARGET +
        stackOf(
          "adapt",
          "zarantonello(damping = 2 / 9, stop = increment(0.01))",
          "cg(stop = increment(0.01))",
          "multigrid",
        ),
    ],
    [MILD, TARGET + stackOf("adapt", "kacanov", "cg", "multigrid")],
    [MILD, "precision fp32\n"],
    [MILD, "precision { storage = fp16 }\nrequire relative_error <= 1e-3\n"],
    [MILD, stackOf("newton(monotonicity = 2, lipschitz = 3)", "refinement", "direct(precision = fp32)")],
    ["1 / sqrt(1 + s^2)", ""],
    ["1", NONCONFORMING],
  ])("%s with %j", (law, rest) => {
    expect(diagnosticsOf(withLaw(law, rest)).map(({ message }) => message)).toEqual([]);
  });
});

describe("each rule", () => {
  it.each([
    ["1 / (1 + s^2)", "at s = 1"],
    ["if(s < 3, 2, 1)", "at s = 3"],
    [pLaplacian(1), "p = 1"],
    [pLaplacian(0.5), "p < 1"],
  ])("warns on the equation of %s", (law, place) => {
    expect(diagnosticsOf(withLaw(law))).toMatchObject([
      {
        code: "law-not-monotone",
        severity: "warning",
        range: { start: { line: 3 } },
        message: expect.stringContaining(place) as string,
      },
    ]);
  });

  it("says when a constant is only sampled, until it is stated", () => {
    expect(summary(withLaw("exp(s^2)"))).toEqual(["info law-constant-sampled"]);
    expect(summary(withLaw("exp(s^2)", stackOf("newton(monotonicity = 1)")))).toEqual([]);
  });

  it("refuses splines", () => {
    const text = withLaw(MILD, "space bspline(degree = 3)\n", "interval");
    expect(summary(text)).toEqual(["error not-supported"]);
    expect(summary(fixed(text, diagnosticsOf(text)[0].fixes![0]))).toEqual([]);
  });

  it("refuses a goal", () => {
    const rest = `output mass = integral(u)\n${TARGET}${stackOf("adapt(goal = mass)")}`;
    expect(summary(withLaw(MILD, rest))).toEqual(["error adaptivity-unsupported"]);
  });

  it.each([
    ["warning law-constant-wrong", MILD, stackOf("newton(monotonicity = 2.5)")],
    ["warning law-constant-wrong", exponential(10), stackOf("newton(lipschitz = 7)")],
    ["warning law-constant-wrong", pLaplacian(3), stackOf("newton(limit = 9, lipschitz = 7)")],
    ["warning flat-start", pLaplacian(3), stackOf("newton(start = 0, damping = 0.5)")],
    ["warning linearization-unsuited", pLaplacian(3), stackOf("picard")],
    ["warning linearization-unsuited", exponential(1e3), stackOf("kacanov(precision = fp32)")],
    ["hint linearization-unsuited", pLaplacian(2.5), stackOf("kacanov")],
    ["error linearization-unsuited", pLaplacian(3), stackOf("zarantonello")],
    ["warning linearization-unsuited", pLaplacian(3), stackOf("zarantonello(damping = 0.1)")],
    ["warning linearization-unsuited", meanCurvature(1e3), stackOf("zarantonello")],
    ["hint linearization-unsuited", meanCurvature(20), stackOf("zarantonello")],
    ["warning damping-unproven", MILD, stackOf("zarantonello(damping = 0.7)")],
    ["warning linearization-unsuited", kink(1e4), stackOf("newton(damping = 1)")],
    ["hint linearization-unsuited", kink(1e4), "solver { newton }"],
    ["warning linearization-unsuited", pLaplacian(1.2), stackOf("newton(damping = 1)")],
    ["warning no-effect", MILD, stackOf("smoothing", "newton")],
    ["error adaptivity-unsupported", MILD, TARGET + stackOf("adapt(strategy = hp)")],
    ["error adaptivity-unsupported", MILD, NONCONFORMING + TARGET + stackOf("adapt(indicator = jump)")],
    ["warning adaptivity-advice", MILD, TARGET + stackOf("adapt(nested = false)", "newton", "direct")],
    ["info adaptivity-advice", MILD, `space lagrange(degree = 2)\n${TARGET}${stackOf("adapt", "kacanov")}`],
    ["hint adaptivity-advice", kink(10), `space lagrange(degree = 5)\n${TARGET}${stackOf("adapt")}`],
    ["warning nested-stop", MILD, stackOf("newton(stop = balanced(1))")],
    ["hint nested-stop", MILD, stackOf("newton", "cg(stop = residual(1e-10))")],
    ["hint nested-stop", MILD, stackOf("newton", "cg(stop = steps(5))")],
    ["warning nested-stop", MILD, stackOf("zarantonello", "cg(stop = increment(0.01))", "jacobi")],
    ["warning nested-stop", MILD, stackOf("zarantonello", "cg(stop = increment(1))", "multigrid")],
    ["hint nested-stop", MILD, TARGET + stackOf("adapt", "zarantonello(stop = increment(0.9))")],
    ["hint nested-stop", MILD, NONCONFORMING + TARGET + stackOf("adapt", "newton")],
    ["warning stop-unattainable", MILD, stackOf("zarantonello(precision = fp16, stop = increment(1e-4))")],
    ["hint blind-stop", MILD, stackOf("newton(stop = steps(3))")],
    ["warning layer-precision", MILD, stackOf("newton(precision = e5m2)")],
    ["warning format-range", meanCurvature(1e7), stackOf("newton(precision = fp16)")],
  ])("gives a %s for %s with %j, and its fixes cure it", (expected, law, rest) => {
    const text = withLaw(law, rest);
    expect(summary(text)).toEqual([expected]);
    const { fixes = [] } = diagnosticsOf(text)[0];
    expect(fixes).not.toEqual([]);
    for (const fix of fixes) expect(summary(fixed(text, fix)), fix.title).toEqual([]);
  });

  it("sees a single-level solver under the linearization of `adapt`", () => {
    const text = withLaw(MILD, TARGET + stackOf("adapt", "zarantonello", "cg", "jacobi"));
    expect(diagnosticsOf(text)).toMatchObject([
      { code: "adaptivity-advice", message: expect.stringContaining("`cg`") as string },
    ]);
  });
});

describe("the a priori figures", () => {
  const newtonBound = (text: string) => checked(text).bounds.find(({ role }) => role === "newton")!;

  it.each(["", NONCONFORMING])(
    "are estimates, and only the linearization limits the accuracy: %j",
    (space) => {
      const { bounds } = checked(withLaw(MILD, `${space}precision fp32\n`));
      expect(
        bounds.filter(({ upper, estimate, note }) => upper !== undefined || !(estimate! > 0) || !note),
      ).toEqual([]);
      expect(bounds.filter(({ of }) => of === "solution").map(({ role }) => role)).toEqual(["newton"]);
    },
  );

  it("count the facets of crouzeix_raviart", () => {
    expect(checked(withLaw(MILD, NONCONFORMING)).dofs).toBe(3 * 16 * 16 + 2 * 16);
  });

  it.each([1.5, 4, 10])("rest on the gradient that a source drives, for p = %f", (p) => {
    // On the unit interval the flux is f (1/2 - x), whose root mean square is f / sqrt(12).
    const { symbols } = newtonBound(withLaw(pLaplacian(p), "", "interval", "1e6"));
    const flux = symbols.find(({ symbol }) => symbol === "s")!.value ** (p - 1);
    expect(Math.abs(Math.log(flux / (1e6 / Math.sqrt(12))))).toBeLessThan(Math.log(1.5));
  });

  it("foretell what a narrow iterate costs, within a factor of 3", () => {
    const source = "-div(a(norm(grad(known))) * grad(known))";
    const text = (format: string) =>
      withLaw(
        MILD,
        `let known = 4 * x * (1 - x)\nexact u = known\n${stackOf(`newton(precision = ${format}, stop = steps(6))`)}`,
        "interval(cells = 64)",
        source,
      );
    const [narrow, wide] = ["float(bits = 9)", "fp64"].map((format) => errorOf(text(format)).actual);
    // The gradient's mean square is 16 / 3, and the coefficient is about 2.4.
    const cost = Math.sqrt(narrow ** 2 - wide ** 2) / Math.sqrt((2.4 * 16) / 3);
    expect(Math.abs(Math.log(newtonBound(text("float(bits = 9)")).estimate! / cost))).toBeLessThan(
      Math.log(3),
    );
  });

  it("see a law overflow only if the data make it", () => {
    const text = (source: string) =>
      withLaw(pLaplacian(10), stackOf("newton(precision = fp16)"), "interval(cells = 8)", source);
    expect(summary(text("2"))).toEqual([]);
    expect(summary(text("1e6"))).toContain("warning format-range");
  });

  it("widen `auto` as the demand grows, and leave the kernels narrow", () => {
    const bitsAt = (tolerance: number) => {
      const { problem, diagnostics } = checked(
        withLaw(MILD, `precision auto\nrequire relative_error <= ${tolerance}\n`),
      );
      expect(diagnostics.filter(({ severity }) => severity === "warning")).toEqual([]);
      return [problem.layers[0].precision.value.bits, problem.precision.roles.storage.value.bits];
    };
    const [loose, middling, tight] = [0.1, 1e-4, 1e-9].map(bitsAt);
    expect([loose[0], middling[0], tight[0]]).toEqual([11, 24, 53]);
    expect(tight[1]).toBe(loose[1]);
  });
});
