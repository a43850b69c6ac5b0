import type { Entry, NumberType, Parameter } from "./entry";

export const RICHARDS_SOURCE = "Rappaport (2024), PhD thesis, chapter 3";

const number = (name: string, range: Omit<NumberType, "kind">, help: string, given?: string): Parameter => ({
  name,
  type: { kind: "number", ...range },
  help,
  ...(given && { default: given }),
});

const PRESSURE: Parameter = { name: "p", type: { kind: "field" }, help: "The pressure head." };
const BROOKS_COREY = [
  PRESSURE,
  number("entry", { below: 0 }, "The air-entry pressure, above which the soil is saturated."),
  number("index", { above: 0 }, "The pore-size index, lambda."),
];
const VAN_GENUCHTEN = [
  PRESSURE,
  number("alpha", { above: 0 }, "About the inverse of the air-entry suction."),
  number("n", { above: 1 }, "The pore-size exponent. The other exponent is m = 1 - 1 / n."),
];
const CONTENTS = [
  number("residual", { least: 0, below: 1 }, "The value in dry soil.", "0"),
  number("saturated", { above: 0, most: 1 }, "The value in saturated soil.", "1"),
];
const SCALE = number(
  "scale",
  { above: 0 },
  "The value in saturated soil. Keep it near 1, and put units in K.",
  "1",
);

const law = (name: string, parameters: Parameter[], help: string, equations: string): Entry => ({
  name,
  category: "function",
  parameters,
  help,
  citation: `${RICHARDS_SOURCE}, ${equations}`,
});

/** The laws of the Richards equation. `model/soil/laws.ts` has their formulas. */
export const SOIL_LAWS: Entry[] = [
  law(
    "brooks_corey_saturation",
    [...BROOKS_COREY, ...CONTENTS],
    "The Brooks-Corey saturation: `residual + (saturated - residual) * Se`, where `Se = (p / entry)^(-index)` below `entry`, and 1 above. `smoothing` replaces its kink by a quintic that keeps two derivatives continuous.",
    "(3.7) and (3.11)",
  ),
  law(
    "brooks_corey_permeability",
    [...BROOKS_COREY, SCALE],
    "The Brooks-Corey relative permeability at a pressure: `scale * Se^(3 + 2 / index)`. `smoothing` takes it of the smoothed saturation, and adds the width.",
    "(3.7) and (3.10)",
  ),
  law(
    "van_genuchten_saturation",
    [...VAN_GENUCHTEN, ...CONTENTS],
    "The van Genuchten saturation: `residual + (saturated - residual) * Se`, where `Se = (1 + (-alpha * p)^n)^(-m)` below 0, and 1 above. It has no kink, so `smoothing` leaves it alone.",
    "(3.8)",
  ),
  law(
    "van_genuchten_permeability",
    [...VAN_GENUCHTEN, SCALE],
    "The van Genuchten-Mualem relative permeability at a pressure: `scale * sqrt(Se) * (1 - (1 - Se^(1 / m))^m)^2`. Its slope in Se is infinite at saturation: `smoothing` continues it there by a parabola, and adds the width.",
    "(3.8) and (3.12)",
  ),
];
