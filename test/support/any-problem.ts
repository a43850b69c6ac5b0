// Tiny problems with a manufactured solution, across the stationary methods. A seed names one problem.
import fc from "fast-check";
import { CONDITIONS, TENSORS } from "./random-problem";
import { solverBlock } from "./stacks";

type Pick = <T>(...choices: T[]) => T;

const [FIXED, FLUX] = CONDITIONS;

function pickerOf(seed: number): Pick {
  const draws = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 64 });
  let next = 0;
  return (...choices) => choices[draws[next++] % choices.length];
}

function meshOf(pick: Pick, dimension: number, cells: "any" | "simplices" | "admissible"): string {
  if (dimension === 1)
    return `interval(x = [-0.3, 1.1], cells = ${pick(1, 2, 3, 5, 8)}, refine = ${pick(0, 1)})`;
  const boxes = cells === "any" && pick(true, false, false, false, false);
  if (dimension === 3)
    return `box(z = [0, 0.7], cells = [${pick(1, 1, 2)}, 1, 1]${boxes ? ", cell = hexahedron" : ""})`;
  if (cells === "admissible") return "rectangle(cells = [1, 1], diagonal = acute)";
  const cut = boxes ? "cell = quadrilateral" : `diagonal = ${pick("rising", "falling", "crossed")}`;
  return pick(
    `rectangle(x = [0, 1.3], cells = [${pick(1, 2, 3)}, 2], ${cut})`,
    `rectangle(y = [0, 0.2], cells = [${pick(1, 2, 3)}, 1], ${cut})`,
    `rectangle(cells = [1, 1], ${cut}, refine = 1)`,
    `lshape(cells = 1, ${cut})`,
  );
}

function precisionOf(pick: Pick, tiles: boolean): string {
  const rounding = `rounding = ${pick("nearest", "nearest", "zero", "up", "down", "stochastic")}`;
  const format = `${pick("fp32", "fp32", "tf32", "fp16", "bf16")}(${rounding})`;
  const [unit, storage] = pick(
    ...["amx", "avx512", "arm", "a100", "mi300"].map((name) => [name, "bf16"]),
    ...["v100", "ada", "h100", "b200", "mi250"].map((name) => [name, "fp16"]),
  );
  return pick(
    "",
    `precision ${format}`,
    `precision { ${pick("storage", "geometry", "accumulate")} = ${format} }`,
    `precision float(bits = ${pick(8, 14, 30, 45)}, ${rounding})`,
    tiles ? `precision {\n  default = fp32\n  storage = ${storage}(${rounding})\n  unit = ${unit}\n}` : "",
  );
}

const linearStack = (pick: Pick, symmetric = true): string =>
  pick(
    "direct",
    `direct(precision = ${pick("fp32", "tf32")})`,
    `gmres(stop = steps(${pick(1, 4)}))`,
    "refinement / direct(precision = fp32)",
    ...(symmetric
      ? [
          `cg(stop = steps(${pick(0, 1, 3)}))`,
          "cg / jacobi",
          "cg / ichol",
          "cg(precision = fp32) / multigrid",
        ]
      : []),
  );

const pde = (equation: string, ...conditions: string[]): string =>
  ["pde u {", ...[equation, ...conditions].map((line) => `  ${line}`), "}"].join("\n");

const diffusionOf = (pick: Pick, dimension: number, tensors = true): string =>
  `let k = ${pick("1", "1e-4", "3e3", "1 + x^2", "exp(x)", tensors ? TENSORS[dimension - 1] : "2")}`;

const degreeOf = (pick: Pick, dimension: number): number =>
  pick(
    ...[
      [1, 2, 3, 4, 6, 8],
      [1, 1, 2, 2, 3, 4],
      [1, 1, 2],
    ][dimension - 1],
  );

function linear(pick: Pick, dimension: number, flow: boolean): string[] {
  const velocity = `[${["2", "1 - x", "0.5"].slice(0, dimension).join(", ")}]`;
  const operator = (of: string): string =>
    `-div(k * grad(${of}))${flow ? ` + dot(${velocity}, grad(${of}))` : ""} + c * ${of}`;
  const adapts = !flow && dimension < 3 && pick(true, ...Array<boolean>(11).fill(false));
  const stack = linearStack(pick, !flow);
  return [
    diffusionOf(pick, dimension),
    `let c = ${pick("0", "0", "1", "40 * x^2")}`,
    `mesh ${meshOf(pick, dimension, adapts ? "simplices" : "any")}`,
    `space lagrange(degree = ${degreeOf(pick, dimension)})`,
    pde(
      `${operator("u")} = ${operator("known")}`,
      `${flow ? FIXED : pick(FIXED, CONDITIONS[2])} on left`,
      `${flow ? FIXED : pick(...CONDITIONS)} on boundary`,
    ),
    precisionOf(pick, true),
    solverBlock(adapts ? `adapt(strategy = ${pick("h", "hp")}, max_unknowns = 40)` : stack),
  ];
}

const projection = (pick: Pick, dimension: number): string[] => [
  `let c = ${pick("1", "1e-3", "1 + x^2")}`,
  `mesh ${meshOf(pick, dimension, "any")}`,
  `space lagrange(degree = ${degreeOf(pick, dimension)})`,
  pde("c * u = c * known"),
  precisionOf(pick, true),
  solverBlock(pick("direct", "cg / jacobi", "cg(stop = steps(2))")),
];

const conservative = (pick: Pick, dimension: number, mixed: boolean): string[] => [
  diffusionOf(pick, dimension, mixed),
  `mesh ${meshOf(pick, dimension, mixed ? "simplices" : "admissible")}`,
  `space ${mixed ? "raviart_thomas" : "finite_volume"}`,
  pde("-div(k * grad(u)) = -div(k * grad(known))", `${FIXED} on left`, `${pick(FIXED, FLUX)} on boundary`),
  precisionOf(pick, mixed),
  solverBlock(linearStack(pick)),
];

const nonlinear = (pick: Pick, dimension: number): string[] => [
  `let flux(g) = (${pick("1 + 3 / sqrt(1 + dot(g, g))", "2 + 1 / (1 + dot(g, g))^2", "2 - 1 / (1 + dot(g, g))")}) * g`,
  `mesh ${meshOf(pick, dimension, "simplices")}`,
  `space ${pick("lagrange", "lagrange", "lagrange(degree = 2)", dimension > 1 ? "crouzeix_raviart" : "lagrange(degree = 3)")}`,
  pde(
    "-div(flux(grad(u))) = -div(flux(grad(known)))",
    `${FIXED} on left`,
    `${pick(FIXED, "dot(flux(grad(u)), normal) = dot(flux(grad(known)), normal)")} on boundary`,
  ),
  pick("", "precision fp32", "precision { storage = fp16 }"),
  solverBlock(`${pick("newton", "newton(stop = steps(1))", "zarantonello(stop = steps(3))")} / direct`),
];

const FAMILIES = {
  diffusion: (pick: Pick, dimension: number) => linear(pick, dimension, false),
  convection: (pick: Pick, dimension: number) => linear(pick, dimension, true),
  projection,
  mixed: (pick: Pick, dimension: number) => conservative(pick, dimension, true),
  volumes: (pick: Pick, dimension: number) => conservative(pick, Math.min(dimension, 2), false),
  nonlinear: (pick: Pick, dimension: number) => nonlinear(pick, Math.min(dimension, 2)),
};

export type Family = keyof typeof FAMILIES;

export function problemOf(seed: number): { family: Family; text: string } {
  const pick = pickerOf(seed);
  const others = ["convection", "projection", "mixed", "volumes", "nonlinear"] as const;
  const family = pick<Family>(...Array<Family>(5).fill("diffusion"), ...others);
  const drawn = pick(1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 3);
  const dimension = family === "volumes" || family === "nonlinear" ? Math.min(drawn, 2) : drawn;
  const along = ["x", "(x + 0.7 * y)", "(x + 0.7 * y - z)"][dimension - 1];
  const known = pick(
    `sin(${pick(1, 3, 5)} * S + ${pick(0, 1, 2)})`,
    "exp(S) * x",
    "1 / (2 + S^2)",
    "100 + S^3 * x",
    "S^2 - x",
    "1 + S",
    `exp(-${pick(3, 12)} * (S - ${pick(0.1, 0.4, 0.8)})^2)`,
  );
  const lines = [
    `let known = ${known.replace("S", along)}`,
    ...FAMILIES[family](pick, dimension),
    "exact u = known",
  ];
  return {
    family,
    text: `${lines
      .filter(Boolean)
      .map((line) => line.trim())
      .join("\n")}\n`,
  };
}
