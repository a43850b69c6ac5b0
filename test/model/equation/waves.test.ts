import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { inspect } from "../../../server/check";
import { SpectralRadius } from "../../../server/engine/linalg/spectral-radius";
import { stepCount } from "../../../server/model/evolution";
import { fixed } from "../../bounds/files";
import { atState, example, findings, scalarWave, waveProblem } from "../../support/hyperbolic";

const ADVECTION = "ddt(u) + div([3 * u]) = 0";
const systemOf = (text: string) => waveProblem(text).waves.system;
const stepped = (layer: string, lines = ADVECTION) => scalarWave(lines, `solver {\n${layer}\n}`);

describe("the class of hyperbolic systems", () => {
  it.each([
    [ADVECTION, [15, 0, 0], true],
    ["-ddt(u) = 3 * div([u])", [15, 0, 0], true],
    ["2 * (ddt(u) + div([u])) = -div([4 * u])", [15, 0, 0], true],
    ["ddt(u) + div([u^2 / 2]) = 0", [12.5, 0, 0], false],
    ["ddt(u) + u * grad(u) = 0", [0, 5, 0], false],
    ["(1 + x) * ddt(u) + div([3 * u]) = 0", [0, 2, 0], true],
    ["ddt(u) + x * div([x * u]) = 0", [0, 0.25, -2.5], false],
    ["ddt(u) + div([u]) + 2 * u = t", [5, 0, -9], false],
    ["ddt(u) + div([u + x]) = 0", [5.5, 0, 0], false],
  ])("reads %s", (line, expected, isLinear) => {
    const { fluxes, products, sources, linear } = systemOf(scalarWave(line));
    const zero = { kind: "constant", value: 0 } as const;
    const terms = [fluxes[0][0], products?.[0][0][0] ?? zero, sources?.[0] ?? zero];
    expect([atState(terms, [5], [0.5, 0, 0], 1), linear]).toEqual([expected, isLinear]);
  });

  it("keeps the order of a flux's operations", () => {
    const [[flux]] = systemOf(scalarWave("ddt(u) + div([(u + 1e16) - 1e16]) = 0")).fluxes;
    expect(atState([flux], [0.5])).toEqual([0]);
  });

  it("derives the speeds of the Euler equations", () => {
    const { jacobians } = systemOf(example("euler-bell"));
    const spectrum = new SpectralRadius(4);
    const [positive, any] = [1, -500].map((min) => fc.integer({ min, max: 500 }).map((k) => k / 50));
    fc.assert(
      fc.property(positive, any, any, positive, (rho, vx, vy, p) => {
        const state = [rho, rho * vx, rho * vy, p / 0.4 + (rho * (vx * vx + vy * vy)) / 2];
        [vx, vy].forEach((v, axis) => {
          const speed = spectrum.of(atState(jacobians[axis].flat(), state));
          expect([speed, spectrum.isReal]).toEqual([
            expect.closeTo(Math.abs(v) + Math.sqrt((1.4 * p) / rho), 5),
            true,
          ]);
        });
      }),
    );
  });

  it("finds the surface of shallow water, and its steady bed", () => {
    const { system, settings } = waveProblem(example("lake")).waves;
    const state = [2, 3, 5, 7];
    expect(system.steady).toEqual([false, false, false, true]);
    expect(atState(system.products![1][2], state)).toEqual([19.62, 0, 0, 19.62]);
    expect([settings.flux.value, atState(settings.levels, state)]).toEqual(["well_balanced", [9, 3, 5, 0]]);
    const plain = waveProblem(example("lake", {}, "ader(flux = rusanov)")).waves.settings;
    expect(atState(plain.levels, state)).toEqual([2, 3, 5, 0]);
  });

  it.each([
    ["u = 1 + t on left", [3, undefined]],
    ["u = -u on boundary", [-5, -5]],
    ["u = 0 on boundary\nu = u on right", [0, undefined]],
    ["2 * u = t on right", [2, 1]],
    ["u = 4 on where(x < 0.5)", [4, 5]],
  ])("reads the exterior state of %j", (lines, expected) => {
    const { exterior } = systemOf(scalarWave(`${ADVECTION}\n${lines}`));
    expect(exterior.map((state, x) => state && atState(state, [5], [x, 0, 0], 2)[0])).toEqual(expected);
  });

  it.each(["solver { ader }", "space discontinuous", "let s = ader\nsolver { s }"])(
    "completes %j",
    (rest) => {
      const { space, layers, waves } = waveProblem(scalarWave(ADVECTION, rest));
      expect([space.name, space.degree.value, layers.map(({ name }) => name)]).toEqual([
        "discontinuous",
        3,
        ["ader"],
      ]);
      expect(waves.settings.predictor.value).toBe("scaled");
    },
  );

  it.each(["", "space finite_difference"])(
    "leaves first-order terms with %j to the method of lines",
    (rest) => {
      const { waves, layers } = waveProblem(scalarWave(ADVECTION, rest));
      expect([waves, layers[0].name]).toEqual([undefined, "runge_kutta"]);
    },
  );

  it("takes the steps of the stability limit", () => {
    const counts = [2, 3, 4, 5, 6].map((N) => stepCount(waveProblem(example("acoustic", { N }))));
    expect(counts).toEqual([333, 566, 820, 1258, 1489]);
    expect(waveProblem(stepped("ader(dt = 0.001)")).waves.settings.steps?.value).toBe(1000);
  });

  it("holds only the entering wave at a side with no condition", () => {
    const open = example("acoustic").replace(", periodic = true", "");
    const [p0, v0] = [Math.sqrt(8), 1].map((size) => size * Math.cos(Math.PI * 1.2));
    const [p, vx, vy] = atState(systemOf(open).exterior[1]!, [3, 5, 7], [1, 0.2, 0]);
    // With the impedance 2, p + 2 vx travels to the right and p - 2 vx to the left.
    expect([p + 2 * vx, p - 2 * vx, vy]).toEqual(
      [13, p0 - 2 * v0, 7].map((value) => expect.closeTo(value, 10) as unknown),
    );
  });

  it("counts the waves that enter, and takes some steps where nothing moves", () => {
    const burgers = (lines: string) =>
      waveProblem(scalarWave(`ddt(u) + div([u^2 / 2]) = ${lines}`, undefined, "0"));
    expect(burgers("0\nu = 3 * t on left").waves.survey).toMatchObject({ speed: 3, flux: 4.5, driven: 3 });
    expect(stepCount(burgers("1"))).toBe(50);
  });

  it("gives a role its own line, else the layer's format, else the default", () => {
    const rest = "precision {\ndefault = fp16\ncorrector = bf16\n}\nsolver { ader(precision = fp32) }";
    const { roles } = waveProblem(scalarWave(ADVECTION, rest)).waves.settings;
    expect(Object.values(roles).map(({ value }) => value.name)).toEqual(["fp32", "fp32", "fp32", "bf16"]);
  });

  it("is plain data", () => {
    const problem = waveProblem(example("lake"));
    expect(structuredClone(problem)).toEqual(problem);
  });
});

describe("what a hyperbolic system refuses", () => {
  const acoustic = example("acoustic");
  const meshed = (mesh: string) => acoustic.replace(/^mesh .*/m, `mesh ${mesh}`);

  it.each([
    [
      "diffusion",
      scalarWave("ddt(u) + div([u]) = 0.1 * lap(u)"),
      /`0.1 \* lap\(u\)` has a second derivative/,
    ],
    ["triangles", meshed("rectangle(cell = triangle)"), /cell = quadrilateral/],
    ["an L-shape", meshed("lshape"), /Cartesian cells/],
    ["another space", scalarWave(ADVECTION, "space lagrange\nsolver { ader }"), /cannot step on `lagrange`/],
    ["another layer", scalarWave(ADVECTION, "space discontinuous\nsolver { forward_euler }"), /Use `ader`/],
    ["a second layer", stepped("ader\ndirect"), /stands alone/],
    ["a linear predictor", stepped("ader(predictor = raw)", "ddt(u) + div([u^2]) = 0"), /linear systems/],
    ["a wide format", scalarWave(ADVECTION, "precision fp128\nsolver { ader }"), /fp64 or narrower/],
    ["a tiny cfl", stepped("ader(cfl = 1e-9)"), /steps on this mesh/],
    ["no time", "mesh interval\nspace discontinuous\npde u {\nu = x\n}", /in time only/],
  ])("%s, with a fix that works", (_, text, message) => {
    const found = findings(text);
    expect(found).toMatchObject([{ severity: "error", message: expect.stringMatching(message) as unknown }]);
    expect(inspect(fixed(text, found[0].fixes![0])).report.status).toBe("ok");
  });

  it.each([
    ["complex speeds", example("acoustic", { K: -4 }), /speeds are complex/],
    ["a negative depth", example("lake").replace("H = surface - bed at", "H = -1 at"), /complex[^]*depth/],
    ["a vacuum", example("euler-bell", { bell: 0 }), /flux of `mx` is NaN/],
    ["an undefined start", scalarWave(ADVECTION, undefined, "sqrt(x - 0.5)"), /start of `u` is NaN/],
    ["a squared gradient", scalarWave("ddt(u) + dot(grad(u), grad(u)) = 0"), /not linear in the gradients/],
    ["a flux in time", scalarWave("ddt(u) + div([t * u]) = 0"), /uses `t`/],
    ["an acceleration", scalarWave("ddt(ddt(u)) = lap(u)"), /second derivative in time/],
    ["a vanishing rate", scalarWave("(x - 0.5) * ddt(u) + div([u]) = 0"), /changes sign/],
    ["a flux condition", scalarWave(`${ADVECTION}\ndot(grad(u), normal) = 0 on left`), /state beyond/],
    ["a periodic side", acoustic.replace("vy = wave at start", "$&\np = 0 on left"), /periodic across/],
    ["a gradient in the speed", stepped("ader(speed = grad(u))"), /no derivative/],
    ["a high degree", example("acoustic", { N: 10 }), /9/],
    ["a huge mesh", meshed("rectangle(cells = 1000)"), /unknowns on this mesh/],
    ["three dimensions", scalarWave("ddt(u) + div([u, u, u]) = 0").replace("interval", "box"), /one or two/],
    ["no mesh", "time [0, 1]\npde u {\nddt(u) = u\nu = 1 at start\n}\nsolver { ader }", /mesh/],
  ])("%s", (_, text, message) => {
    expect(findings(text)).toMatchObject([
      { severity: "error", message: expect.stringMatching(message) as unknown },
    ]);
  });

  it.each([
    stepped("ader(sweeps = 2)"),
    stepped("ader(steps = 1000, cfl = 0.5)"),
    stepped("ader(flux = well_balanced)"),
    scalarWave(ADVECTION, "precision { state = fp32 }\nsolver { ader }"),
    scalarWave(ADVECTION, "precision { corrector = fp32 }"),
  ])("and what has no effect, case %#", (text) => {
    expect(findings(text).map(({ code }) => code)).toEqual(["no-effect"]);
  });

  it("never throws on a half-typed file", () => {
    const text = example("lake", {}, "ader(speed = sqrt(g * H), cfl = 0.5)").replace("[9, 9]", "2");
    fc.assert(
      fc.property(fc.nat(text.length), fc.nat(12), (from, length) => {
        const { status } = inspect(text.slice(0, from) + text.slice(from + length)).report;
        expect(["ok", "invalid"]).toContain(status);
      }),
      { numRuns: 40 },
    );
  });
});
