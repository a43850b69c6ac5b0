// How a law of diffusion was understood, and what a run can prove under it.
import { isSimplex, type Shape } from "../../../engine/mesh/mesh";
import type { Domain } from "../../../model/checked-file";
import type { Law } from "../../../model/law/law";
import { needsLinearization } from "../../../model/law/layers";
import { type LawConstant, lawTraits, type LawTraits } from "../../../model/law/traits";
import type { Equation } from "../../../model/problem";
import { figure } from "../../../report/quantity";
import type { OpenDocument } from "../../open-document";
import { partsOf } from "../choices";
import { type Block, code, type Inline, type Page, strong } from "../markup";
import { OTHERWISE } from "./guarantees";
import { isCutShort, spellScalar } from "./scalars";

const BASES: Record<LawConstant["basis"], string> = {
  proven: "proven",
  stated: "as you state",
  sampled: "sampled, so an estimate",
};

/** Absent while the mesh or the solver, which may state constants, is faulty. */
function traitsOf(document: OpenDocument): LawTraits | undefined {
  const { equation, mesh, layers } = partsOf(document);
  return equation?.law && mesh && layers && lawTraits({ equation, mesh, layers });
}

export function describeLaw(document: OpenDocument, equation: Equation, law: Law, domain: Domain): Page {
  const { unknown: u, source } = equation;
  const spelled = (name: string, scalar: Law["flux"]): string => `${name} = ${spellScalar(scalar, domain)}`;
  if (!needsLinearization(equation)) {
    const terms = [spelled("a", law.coefficient), spelled("f", source)];
    return [
      [strong("Diffusion"), " ", code(`-div(a * grad(${u})) = f`), ", with"],
      { list: terms.map((term) => [code(term)]) },
    ];
  }
  const derived = [
    [spelled("phi'(s)", law.flux), ", the size of the flux"],
    [spelled("phi''(s)", law.slope), ", its slope"],
  ].filter(([formula]) => !isCutShort(formula));
  const traits = traitsOf(document);
  return [
    [
      strong("Nonlinear diffusion"),
      " ",
      code(`-div(a(s) * grad(${u})) = f`),
      ", with ",
      code(`s = norm(grad(${u}))`),
      ", ",
      code("phi'(s) = s * a(s)"),
      " and",
    ],
    {
      list: [
        [code(spelled("a(s)", law.coefficient))],
        ...derived.map(([formula, meaning]) => [code(formula), meaning]),
        [code(spelled("f", source))],
      ],
    },
    ...(traits ? [["The law:"], lawFacts(traits)] : []),
  ];
}

function lawFacts(traits: LawTraits): Block {
  const { lipschitz, exponent, degenerate } = traits;
  return {
    list: [
      monotonicityFact(traits),
      lipschitz
        ? ["Lipschitz: ", ...slopeBound("<=", lipschitz)]
        : ["Not Lipschitz: no upper bound on ", code("phi''"), " was found"],
      ["Exponent ", code(`p = ${figure(exponent)}`), ", for a flux that grows as ", code("s^(p - 1)")],
      ...(degenerate ? [["Degenerate: ", code("a(s)"), " tends to 0 or to infinity as s tends to 0"]] : []),
    ],
  };
}

function monotonicityFact({ monotonicity, provenMonotone, fallsAt }: LawTraits): Inline[] {
  if (fallsAt !== undefined)
    return [strong("Not monotone"), ": the flux falls or is undefined at ", code(`s = ${figure(fallsAt)}`)];
  if (monotonicity) return ["Strongly monotone: ", ...slopeBound(">=", monotonicity)];
  return [`Monotone (${provenMonotone ? "proven" : "sampled"}), but not strongly`];
}

/** Rounded outwards, so that it stays true. */
function slopeBound(relation: "<=" | ">=", { value, basis }: LawConstant): Inline[] {
  const limit = figure(value, relation === "<=" ? "up" : "down");
  return [code(`phi'' ${relation} ${limit}`), ` (${BASES[basis]})`];
}

/** The norm in which a run measures the error, and whether it proves a bound there. */
export function lawGuarantee(document: OpenDocument, shape: Shape): Inline[] | undefined {
  const { space } = partsOf(document);
  const traits = traitsOf(document);
  if (!traits || !space) return undefined;
  const { monotonicity, lipschitz, provenMonotone } = traits;
  const inEnergy = !isSimplex(shape) || (space.name === "lagrange" && monotonicity !== undefined);
  const error: Inline[] = inEnergy
    ? ["the error in the energy J, ", code("sqrt(2 * (J(u_h) - J(u)))")]
    : ["the error in the dual norm of the residual, plus jumps"];
  const estimates = (...need: Inline[]): Inline[] => [
    "A run gives ",
    strong("an estimate"),
    " of ",
    ...error,
    ". A guaranteed upper bound needs ",
    ...need,
    ".",
  ];
  if (!isSimplex(shape)) return estimates("intervals, triangles or tetrahedra");
  if (inEnergy && (!provenMonotone || monotonicity?.basis === "sampled"))
    return estimates(
      "more than samples of the slope: state ",
      code("monotonicity"),
      " on the nonlinear layer",
    );
  const lacksLipschitz = inEnergy && (lipschitz?.basis ?? "sampled") === "sampled";
  const boundary: Inline[] = [
    " Boundary values that the space cannot match also need a proven or stated ",
    code("lipschitz"),
    ".",
  ];
  return [
    "A run gives ",
    strong("a guaranteed upper bound"),
    " on ",
    ...error,
    ".",
    ...(lacksLipschitz ? boundary : []),
    OTHERWISE,
  ];
}
