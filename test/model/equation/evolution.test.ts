import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { traitsOf } from "../../../server/model/equation/evolution/traits";
import type { Component, Evolution } from "../../../server/model/evolution";
import { compile } from "../../../server/model/expression/compile";
import { constant, type Scalar } from "../../../server/model/expression/scalar";
import { applyFix, check, closeTo, evolutionOf, moving, onlyDiagnostic } from "../fixtures";

// At x = 0.3, y = 0.7 and t = 0.4, the unknowns and their gradients are these.
const [x, y, t] = [0.3, 0.7, 0.4];
const [u, ux, uy, v] = [1.5, -0.25, 2, 3];

function values(scalars: Scalar[]) {
  const out = new Float64Array(scalars.length);
  const solution = Float64Array.of(u, ux, uy, 0, v, 0.5, 0.75, 0);
  const [points, normals] = [Float64Array.of(x, y, 0), Float64Array.of(1, 0, 0)];
  compile(scalars)({ count: 1, points, normals, group: -1, solution, time: t }, out);
  return [...out];
}

const read = (lines: string, rest = "") => evolutionOf(moving(lines, rest)).components[0];
const parts = ({ capacity, diffusion, transport, remainder }: Component) =>
  [[capacity], diffusion, transport, [remainder]].map(values);

describe("an equation in time", () => {
  it.each<[string, number, number[], number[], number]>([
    ["ddt(u) = lap(u)", 1, [1], [], 0],
    ["lap(u) + t = 2 * ddt(u)", 1, [0.5], [], t / 2],
    ["0 = -(ddt(u) - u^3) / 4 + lap(u)", 1, [4], [], u ** 3],
    ["(1 + x) * ddt(u) = div(y * grad(u)) + 1", 1 + x, [y], [], 1],
    ["-lap(u) = -(1 + x) * ddt(u)", 1 + x, [1], [], 0],
    ["ddt(u) = (1 + x) * lap(u) + 1", 1 / (1 + x), [1], [], 1 / (1 + x)],
    ["ddt(u) = if(x < 0.5, 2, 4) * lap(u)", 0.5, [1], [], 0],
    ["2 * (1 + x) * ddt(u) = 3 * (1 + x) * lap(u)", 1, [1.5], [], 0],
    ["(1 + x) * ddt(u) = u", 1, [], [], u / (1 + x)],
    ["ddt(u) = t * lap(u)", 1, [t], [], 0],
    ["ddt(u) = x^2 * lap(u)", 1, [x * x], [], -2 * x * ux],
    ["ddt(u) = u * lap(u)", 1, [u], [], -(ux * ux + uy * uy)],
    ["ddt(u) = lap(u^3)", 1, [3 * u * u], [], 0],
    ["ddt(exp(u)) = t", 1, [], [], t / Math.exp(u)],
    ["ddt(u) = div((1 + dot(grad(u), grad(u))) * grad(u))", 1, [1 + ux * ux + uy * uy], [], 0],
    ["ddt(u) = div([[2, x], [x, 3]] * grad(u))", 1, [2, x, x, 3], [], 0],
    ["ddt(u) = div([[1, 0], [0, 0]] * grad(u))", 1, [1, 0, 0, 0], [], 0],
    ["ddt(u) + div([u^2 / 2, t * u]) = 0", 1, [], [(u * u) / 2, t * u], 0],
    ["ddt(u) + div([u, 0] - 2 * grad(u)) = lap(u)", 1, [3], [u, 0], 0],
    ["ddt(u) + sin(9 * x) * div([u, 0]) = 0", 1, [], [Math.sin(9 * x) * u, 0], 9 * Math.cos(9 * x) * u],
    ["ddt(u) + dot([1, u], grad(u)) = 0", 1, [], [], -(ux + u * uy)],
    ["ddt(u) - lap(u) = ddt(t^2 * x^3) - lap(t^2 * x^3)", 1, [1], [], 2 * t * x ** 3 - 6 * t * t * x],
  ])("%s is read by its terms", (line, capacity, diffusion, transport, remainder) => {
    expect(parts(read(line))).toEqual([[capacity], diffusion, transport, [remainder]].map(closeTo));
  });

  it("does not take a factor for constant because its samples miss a narrow peak", () => {
    const { capacity } = read("(1 + exp(-1e9 * (x - 0.3)^2)) * ddt(u) = lap(u)");
    expect(values([capacity])).toEqual([2]);
  });

  it("is the same in every arrangement and scale", () => {
    const terms = ["ddt(u)", "-div((1 + u^2) * grad(u))", "div([t * u, u^2])", "-sin(u) * x", "-t"];
    const expected = [[1], [1 + u * u], [t * u, u * u], [Math.sin(u) * x + t]].map(closeTo);
    const sides = fc.array(fc.boolean(), { minLength: 5, maxLength: 5 });
    const order = fc.shuffledSubarray(terms, { minLength: 5 });
    const scale = fc.constantFrom("1", "-1", "3", "-0.125", "(1 + t)", "(2 + x)");
    const property = fc.property(order, sides, scale, (shuffled, onRight, factor) => {
      const side = (right: boolean) =>
        shuffled.flatMap((term, i) => (onRight[i] === right ? `${factor} * (${term})` : [])).join(" + ") ||
        "0";
      expect(parts(read(`${side(false)} = -(${side(true)})`))).toEqual(expected);
    });
    fc.assert(property, { numRuns: 60 });
  });

  it("keeps the remainder's order of operations", () => {
    const written = "u * (u - 0.5) * (1 - u) - (x + u) / 3";
    const { remainder } = read(`ddt(u) = 2 * lap(u) + ${written}`);
    const measurement = evolutionOf(moving("ddt(u) = 0", `output r = maximum(${written})`)).outputs[0]
      .measurement;
    expect(measurement).toEqual({ kind: "maximum", field: remainder });
  });

  it.each([
    ["ddt(u) = lap(u) + t * x - 2 * u", "linear", undefined],
    ["ddt(u) = t * lap(u)", "varying", undefined],
    ["ddt(u) = lap(u)\ndot(grad(u), normal) = -t * u on left", "varying", undefined],
    ["ddt(u) = lap(u) + u^2", "nonlinear", undefined],
    ["ddt(u) = lap(u^2)", "nonlinear", "nonlinear diffusion"],
    ["ddt(u) = div([u, 0])", "linear", "convection"],
  ])("%j is %s", (lines, linearity, asymmetry) => {
    expect(traitsOf([read(lines)])).toEqual({ linearity, asymmetry });
  });
});

describe("conditions and starts", () => {
  it("may use the time, and are scaled with the equation", () => {
    const lines = "2 * ddt(u) = lap(u)\n2 * u = t on left\ndot(grad(u), normal) + 3 * u = t on right";
    const [fixed, flux] = read(lines).conditions;
    expect(fixed.kind === "dirichlet" && values([fixed.value])).toEqual([t / 2]);
    expect(flux.kind === "flux" && values([flux.transfer, flux.flux])).toEqual([1.5, t / 2]);
  });

  it("may set a nonlinear flux", () => {
    const lines =
      "4 * ddt(u) = div(exp(u) * grad(u))\ndot(exp(u) * grad(u), normal) = 2 on left\ndot(grad(u), normal) = 0 on right";
    expect(read(lines).conditions).toMatchObject([{ flux: constant(0.5) }, { flux: constant(0) }]);
  });

  it("take `t` at the first time, and outputs at the last", () => {
    const text = "time [2, 5]\npde a {\nddt(a) = 1\n2 * a = t^2 at start\n}\noutput lag = a - t";
    const { components, outputs, mesh, space } = evolutionOf(text);
    expect([components[0].initial.value, mesh, space]).toEqual([constant(2), undefined, undefined]);
    expect(outputs[0].measurement).toMatchObject({ operands: [{ kind: "value", point: [] }, constant(5)] });
  });
});

const system = (lines: string, rest = "") =>
  `mesh rectangle\ntime [0, 1]\npde u, v {\n${lines}\nv = 2 at start\nu = 1 at start\n}\n${rest}`;

describe("a system", () => {
  it("gives each unknown its own lines, in any order", () => {
    const lines = "v = 5 on left\nddt(v) = div(u * grad(v)) - u\nu = 4 on left\nv * u = ddt(u)";
    const { components } = evolutionOf(system(lines, "exact v = t"));
    const summary = ({ name, diffusion, remainder, initial, conditions: [fixed], exact }: Component) => [
      name,
      values([...diffusion, remainder, initial.value, ...(fixed.kind === "dirichlet" ? [fixed.value] : [])]),
      exact && values([exact.value]),
    ];
    expect(components.map(summary)).toEqual([
      ["u", [u * v, 1, 4], undefined],
      ["v", [u, -u, 2, 5], [t]],
    ]);
  });

  it.each([
    ["2 * u", undefined],
    ["-2 * u", "the coupling of the unknowns"],
  ])("is symmetric only if its coupling is: %s", (term, asymmetry) => {
    const { components } = evolutionOf(system(`ddt(u) = lap(u) + v + v\nddt(v) = ${term}`));
    expect(traitsOf(components).asymmetry).toBe(asymmetry);
  });
});

const HEAT = "ddt(u) = lap(u)";
const ode = (lines: string, rest = "") => `time [0, 1]\npde u {\n${lines}\nu = 1 at start\n}\n${rest}`;
const grid = (mesh: string, lines = HEAT) => moving(lines, "space finite_difference", mesh);
const stack = (layers: string, lines = HEAT, rest = "") => moving(lines, `solver {\n${layers}\n}\n${rest}`);
const stationary = (rest: string, mesh = "interval") => `mesh ${mesh}\npde u {\n-lap(u) + u = 1\n}\n${rest}`;

describe("a fault in a problem in time", () => {
  it.each([
    [moving("ddt(ddt(u)) = lap(u)"), "ddt(ddt(u))", /second derivative in time.*first order/],
    [ode("ddt(ddt(u)) = -u"), "ddt(ddt(u))", /second unknown for the rate/],
    [moving("ddt(u) = ddt(lap(u))"), "ddt(lap(u))", /both time and space/],
    [moving("ddt(u)^2 = lap(u)"), "ddt(u)^2", /Solve the equation for/],
    [moving("ddt(u) * lap(u) = 1"), "ddt(u) * lap(u)", /not linear in the time derivative/],
    [moving("ddt(u) + lap(lap(u)) = 0"), "lap(lap(u))", /higher than second/],
    [moving("ddt(u) = u + lap(u)^2"), "lap(u)^2", /not a multiple of a `div`/],
    [moving("ddt(u) = div([norm(grad(u)), 0])"), "div([norm(grad(u)), 0])", /not a factor/],
    [moving("ddt(u) = u - lap(u)"), "lap(u)", /backward in time/],
    [moving("ddt(u) = div((x - 0.5) * grad(u))"), "div((x - 0.5) * grad(u))", /backward in time/],
    [moving("ddt(u) = div((u - 2) * grad(u))"), "div((u - 2) * grad(u))", /backward in time at the start/],
    [moving("ddt(u) = div([[1, 2], [2, 1]] * grad(u))"), "div([[1, 2], [2, 1]] * grad(u))", /backward/],
    [moving("ddt(u) = div([[1, 1], [0, 1]] * grad(u))"), undefined, /not symmetric/],
    [moving("(x - 0.5) * ddt(u) = lap(u)"), undefined, /changes its sign/],
    [moving("ddt(u) = norm(grad(u)) * lap(u)"), undefined, /cannot be moved into the flux/],
    [moving("ddt(u) = integral(u)"), "integral(u)", /belongs in an `output`/],
    [system("ddt(u) = v\nddt(v) = lap(u)"), "lap(u)", /gradient of another unknown/],
    [system("ddt(u) = v\nddt(v) + ddt(u) = 0"), "ddt(u)", /`ddt` of one unknown/],
    [system("ddt(u) = v\nv = lap(u)"), "v = lap(u)", /no `ddt` of an unknown/],
    [system("ddt(u) = v\nddt(v) = u\nu = v on left"), "v", /other than `u`/],
    [system("ddt(u) = v\nddt(v) = u", "exact v = t\nexact u = t\nexact v = 1"), "exact", /already stands/],
    [moving(`${HEAT}\nddt(u) = 1 on left`), "ddt(u)", /time derivative/],
    [moving(`${HEAT}\ndot(grad(u), normal) = u^4 on left`), "u^4", /not linear/],
    [moving(`${HEAT}\nu = 0 on where(t < 1)`), "t < 1", /or the time/],
    [moving(`${HEAT}\nddt(u) = 0 at start`), "ddt(u) = 0 at start", /not a derivative/],
    [moving("ddt(u) = lap(u^2)\ndot(grad(u), normal) = 1 on left"), undefined, /whole flux/],
    [moving("ddt(u) = u\ndot(grad(u), normal) = 1 on left"), undefined, /no diffusion/],
    [moving(HEAT).replace("u = 1 at", "u^2 = 1 at"), "u^2 = 1 at start", /value of one unknown/],
    [moving(HEAT).replace("u = 1 at", "u = 1 / t at"), "u = 1 / t at start", /NaN or infinite/],
    [moving(HEAT).replace("[0, 1]", "[1, 0]"), "[1, 0]", /low below high/],
    [moving(HEAT, "output q = integral(ddt(u))"), "ddt(u)", /cannot use `ddt`/],
    [ode("ddt(u) = 1", "output q = ddt(u)"), "ddt(u)", /cannot use `ddt`/],
    [ode("ddt(u) = 1", "output q = maximum(u)"), "maximum(u)", /unknowns directly/],
    [grid("rectangle(periodic = true, cells = 2)"), undefined, /at least 3 cells/],
    [stack("runge_kutta(steps = 2, dt = 0.5)"), "dt = 0.5", /keep one/],
    [stationary("").replace("= 1", "= t + t"), "t", /no `time` statement/],
    [stationary("", "interval(periodic = true)"), "periodic = true", /in time only/],
  ])("%j is named", (text, underlined, message) => {
    const diagnostic = onlyDiagnostic(text);
    expect(diagnostic.message).toMatch(message);
    expect(diagnostic).toMatchObject({ severity: "error", ...(underlined && { underlined }) });
  });

  it.each([
    [moving(HEAT).replace("u = 1 at start", ""), /no value at the start/],
    [system("ddt(u) = v"), /`v` has no equation/],
    [moving(`${HEAT}\nu = 2 at start`), /already has a start/],
    [moving(`${HEAT}\nddt(u) = 1`), /already has an equation/],
    [moving(HEAT).replace("time [0, 1]", ""), /no `time` statement/],
    [stationary("time [0, 1]"), /remove `time`/],
    [ode("ddt(u) = lap(u)"), /needs a mesh/],
    [ode("ddt(u) = 1", "space finite_difference"), /needs a mesh/],
    [grid("lshape"), /needs the grid/],
    [moving(HEAT, "space bspline", "interval"), /stationary problems only/],
    [moving(HEAT, "", "interval(periodic = true)"), /cannot join the sides/],
    [grid("rectangle(periodic = [false, true])", `${HEAT}\nu = 0 on top`), /periodic across `top`/],
    [grid("interval(periodic = true)", `${HEAT}\nu = 0 on boundary`), /no boundary/],
    [stack("cg"), /needs a layer that steps in time/],
    [stack("adapt"), /stationary problems only/],
    [stack("runge_kutta\nzarantonello"), /stationary problems only/],
    [stack("runge_kutta\ncg\nlaplace"), /stationary problems only/],
    [stack("runge_kutta\ncg", "ddt(u) = lap(u) - u^3"), /is nonlinear. Put `newton` over it/],
    [stack("runge_kutta\ndirect", "ddt(u) = t * lap(u)"), /changes with time/],
    [stack("runge_kutta\ncg", "ddt(u) = div(grad(u) + [u, 0])"), /convection makes this one unsymmetric/],
    [stack("runge_kutta(scheme = rk4)\ndirect"), /no effect/],
    [stack("runge_kutta(dt = 1e-12)"), /the limit is 100,000,000/],
    [moving(HEAT, "space finite_difference\nprecision {\nbasis = fp16\n}"), /no effect/],
    [stationary("precision {\nstate = fp16\n}"), /no effect/],
    [stationary("space finite_difference"), /in time only/],
    [stationary("solver { runge_kutta }"), /in time only/],
    [stationary("solver { newton }"), /the equation is linear/],
  ])("%j is cured by its first fix", (text, message) => {
    const { message: actual, fixes } = onlyDiagnostic(text);
    expect(actual).toMatch(message);
    expect(check(applyFix(text, fixes![0])).diagnostics).toEqual([]);
  });
});

describe("the layers of a problem in time", () => {
  const formats = ({ precision, layers }: Evolution) =>
    [
      `state ${precision.state.value.name}`,
      ...layers.map(({ name, precision }) => `${name} ${precision.value.name}`),
    ].join(", ");

  it.each([
    [moving(HEAT), "state fp64, runge_kutta fp64, direct fp64"],
    [moving("ddt(u) = u^2", "precision fp32"), "state fp32, runge_kutta fp32, newton fp32, direct fp32"],
    [stack("runge_kutta(precision = fp16)"), "state fp16, runge_kutta fp16, direct fp16"],
    [stack("runge_kutta(precision = fp16)\ncg"), "state fp16, runge_kutta fp16, cg fp64"],
    [
      stack("runge_kutta\nnewton(precision = bf16)"),
      "state fp64, runge_kutta fp64, newton bf16, direct bf16",
    ],
    [stack("runge_kutta(scheme = rk4)", HEAT, "precision { state = fp32 }"), "state fp32, runge_kutta fp64"],
    [stack("exponential", "ddt(u) = u^2"), "state fp64, exponential fp64, krylov fp64"],
  ])("of %j are %s", (text, expected) => expect(formats(evolutionOf(text))).toBe(expected));

  it.each([
    [moving(HEAT), 100, false],
    [stack("runge_kutta(steps = 7)"), 7, true],
    [stack("runge_kutta(dt = 0.3)"), 4, true],
    [stack("runge_kutta(dt = 1 / 49)"), 49, true],
    [stack("runge_kutta(dt = 5)"), 1, true],
    [stack("L", HEAT, "let L = runge_kutta(dt = 0.5)"), 2, true],
  ])("of %j take %d steps, which a fix can change", (text, value, written) => {
    const { steps } = evolutionOf(text).layers[0].options;
    expect(steps).toMatchObject({ value, written });
    const { range, before, after } = steps.slot;
    const changed = applyFix(text, { title: "", edits: [{ range, newText: `${before}13${after}` }] });
    expect(evolutionOf(changed).layers[0].options.steps.value).toBe(13);
  });
});

it("records the periodic axes of a grid", () => {
  const { mesh, space } = evolutionOf(
    grid("box(periodic = [true, false, true])", `${HEAT}\nu = 0 on boundary`),
  );
  expect(mesh?.plan.source).toMatchObject({ periodic: [true, false, true] });
  expect(space).toMatchObject({ stencil: { value: "nested" }, advection: { value: "central" } });
});

it("leaves `t` free as a name in a stationary file", () => {
  expect(check(stationary("output t = integral(u)\noutput twice = 2 * t")).diagnostics).toEqual([]);
});
