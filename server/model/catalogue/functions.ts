import type { Operator } from "../expression/scalar";
import type { Entry, Parameter, ValueType } from "./entry";
import { SOIL_LAWS } from "./soils";

const parameter = (
  name: string,
  kind: Exclude<ValueType["kind"], "list" | "choice">,
  help: string,
): Parameter => ({
  name,
  type: { kind },
  help,
});

const builtIn = (name: string, parameters: Parameter[], help: string, aliases?: string[]): Entry => ({
  name,
  category: "function",
  parameters,
  help,
  aliases,
});

const ONE_ARGUMENT: Partial<Record<Operator, [help: string, ...aliases: string[]]>> = {
  sin: ["The sine of an angle in radians."],
  cos: ["The cosine of an angle in radians."],
  tan: ["The tangent of an angle in radians."],
  asin: ["The inverse sine, from -pi/2 to pi/2.", "arcsin"],
  acos: ["The inverse cosine, from 0 to pi.", "arccos"],
  atan: ["The inverse tangent, from -pi/2 to pi/2.", "arctan"],
  sinh: ["The hyperbolic sine."],
  cosh: ["The hyperbolic cosine."],
  tanh: ["The hyperbolic tangent."],
  asinh: ["The inverse hyperbolic sine.", "arcsinh"],
  acosh: ["The inverse hyperbolic cosine.", "arccosh"],
  atanh: ["The inverse hyperbolic tangent.", "arctanh"],
  exp: ["The exponential function."],
  log: ["The natural logarithm.", "ln"],
  sqrt: ["The square root."],
  abs: ["The absolute value.", "fabs"],
  sign: ["-1, 0 or 1, by the sign of the argument.", "sgn"],
  floor: ["The largest whole number that is not above the argument."],
  ceil: ["The least whole number that is not below the argument."],
};

const FIRST = parameter("a", "field", "The first value.");
const OTHERS = { ...parameter("b", "field", "One or more other values."), repeats: true };

export const FUNCTIONS: Entry[] = [
  builtIn(
    "grad",
    [parameter("f", "tensor", "A field, or a vector.")],
    "The gradient of a field, or the Jacobian matrix of a vector. Any expression is differentiated symbolically; one with `if`, `abs`, `min`, `max` or `floor` piece by piece.",
    ["gradient", "nabla"],
  ),
  builtIn(
    "div",
    [parameter("v", "vector", "A vector with one component for each dimension.")],
    "The divergence of a vector. The divergence of a flux of the unknown is taken in the weak sense, so its coefficient may jump.",
    ["divergence"],
  ),
  builtIn("lap", [parameter("f", "field", "A field.")], "The Laplacian, `div(grad(f))`.", [
    "laplace",
    "laplacian",
    "Δ",
  ]),
  builtIn(
    "ddt",
    [parameter("f", "tensor", "A field, a vector or a matrix.")],
    "The derivative in time. Any expression is differentiated symbolically, so `ddt(u) - lap(u) = ddt(known) - lap(known)` manufactures a source. In the Richards equation, `ddt(S(p))` is kept whole, so that water is conserved.",
  ),
  builtIn(
    "dot",
    [parameter("a", "vector", "A vector."), parameter("b", "vector", "A vector of the same length.")],
    "The scalar product of two vectors.",
    ["inner"],
  ),
  builtIn("norm", [parameter("v", "vector", "A vector.")], "The Euclidean length of a vector."),
  builtIn(
    "if",
    [
      parameter("condition", "condition", "What decides."),
      parameter("then", "any", "The value where the condition holds."),
      parameter("else", "any", "The value elsewhere."),
    ],
    "Chooses between two values. With a constant condition they may be of any kind, formats and layers included, and only the chosen one is evaluated.",
  ),
  builtIn(
    "inside",
    [
      {
        ...parameter("region", "region", "One or more regions: a name, a string or a tag number."),
        repeats: true,
      },
    ],
    "True on the cells of a region of the mesh.",
  ),
  ...Object.entries(ONE_ARGUMENT).map(([name, [help, ...aliases]]) =>
    builtIn(name, [parameter("a", "field", "A number or a field.")], help, aliases),
  ),
  builtIn(
    "atan2",
    [parameter("y", "field", "The ordinate."), parameter("x", "field", "The abscissa.")],
    "The angle of the point (x, y), from -pi to pi.",
    ["arctan2"],
  ),
  builtIn("min", [FIRST, OTHERS], "The least of its arguments."),
  builtIn("max", [FIRST, OTHERS], "The largest of its arguments."),
  builtIn(
    "mod",
    [parameter("a", "field", "The dividend."), parameter("b", "field", "The divisor.")],
    "The floored remainder, `a - b * floor(a / b)`. It has the sign of `b`.",
  ),
  ...SOIL_LAWS,
];

const value = (name: string, help: string, aliases?: string[]): Entry => ({
  name,
  category: "value",
  parameters: [],
  help,
  aliases,
});

export const VALUES: Entry[] = [
  value("x", "The first coordinate."),
  value("y", "The second coordinate, on a mesh of two or three dimensions."),
  value("z", "The third coordinate, on a mesh of three dimensions."),
  value("t", "The time. It is the first time in a line `at start`, and the final time in an `output`."),
  value("pi", "3.14159..., to fp64 accuracy.", ["π"]),
  value(
    "normal",
    "The outward unit normal. It has a value in boundary conditions and in integrals over sides.",
  ),
  value("true", "The condition that always holds."),
  value("false", "The condition that never holds."),
];

export const SIDES: Entry[] = [
  {
    name: "boundary",
    category: "side",
    parameters: [],
    help: "The whole boundary. A condition on `boundary` applies wherever no other condition does.",
  },
  {
    name: "where",
    category: "side",
    parameters: [parameter("condition", "condition", "A condition on the position or the normal.")],
    help: "The boundary facets at whose centre a condition holds, as in `where(x < 0.5)`.",
  },
];

const MEASURED = parameter("f", "field", "A field, which may use the unknown and its gradient.");

export const MEASUREMENTS: Entry[] = [
  {
    name: "integral",
    category: "measurement",
    parameters: [
      MEASURED,
      { ...parameter("side", "side", "A side, or a list of sides."), otherwise: "the whole domain" },
    ],
    help: "The integral of a field over the domain, or over a side, in fp64.",
    aliases: ["integrate"],
  },
  {
    name: "value",
    category: "measurement",
    parameters: [
      MEASURED,
      {
        name: "point",
        type: { kind: "list", item: { kind: "number" }, single: true },
        help: "A point of the domain, with one coordinate for each dimension.",
      },
    ],
    help: "The value of a field at a point.",
  },
  {
    name: "maximum",
    category: "measurement",
    parameters: [MEASURED],
    help: "The largest value of a field that a search of the cells finds. For the least, write `-maximum(-f)`.",
  },
];

export const REQUIREMENTS: Entry[] = [
  {
    name: "error",
    category: "requirement",
    parameters: [],
    help: "The total error: in the energy norm for a diffusion problem, in the weighted L2 norm for a projection, and in the maximum norm at the final time for a problem in time. For the Richards equation it is that of the flux, in L2 over space and time.",
  },
  {
    name: "relative_error",
    category: "requirement",
    parameters: [],
    help: "The total error over the solution's size in the same norm.",
  },
];
