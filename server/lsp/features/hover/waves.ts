// How a hyperbolic system was understood, and how `ader` will step it.
import type { Equation as Line } from "../../../../grammar/tree";
import type { Domain } from "../../../model/checked-file";
import { type Component, type Evolution, stepCount, stepSize } from "../../../model/evolution";
import { isConstant } from "../../../model/expression/scalar";
import { stableStep, type Waves } from "../../../model/waves/system";
import { figure } from "../../../report/quantity";
import type { OpenDocument } from "../../open-document";
import { type Block, code, type Page, prose, strong } from "../markup";
import { startsOn } from "../syntax";
import { counted } from "../wording";
import { terms } from "./equations";
import { partsOn, totalError } from "./results";

const PREDICTORS = {
  raw: "the raw Cauchy-Kowalevskaya procedure",
  scaled: "the scaled Cauchy-Kowalevskaya procedure",
  picard: "Picard iteration",
};

export function wavesHover(document: OpenDocument, evolution: Partial<Evolution>, line?: Line): Page {
  const { file } = document.inspection;
  const { components = [], waves } = evolution;
  if (!waves) return [];
  const results = line ? partsOn(document, line.span) : [];
  const isHere = ({ range }: Pick<Component, "range">): boolean => !line || startsOn(file, line.span, range);
  for (const { name, initial, conditions } of line ? components : []) {
    if (isHere(initial))
      return [
        [strong("Initial value"), " ", code(`${name} = g`), ", with"],
        terms(file.domain, { g: [initial.value] }),
        prose(
          "It is computed in fp64 at each cell's Gauss points, and rounded once to the `storage` format.",
        ),
      ];
    const condition = conditions.find(isHere);
    if (condition?.kind === "dirichlet")
      return [
        [strong("Exterior state"), " ", code(`${name} = g`), ", with"],
        terms(file.domain, { g: [condition.value] }),
        prose(
          "The numerical flux joins it to the state inside, which is what an unknown in g means. An unknown with no condition is the same on both sides.",
        ),
        ...results,
      ];
  }
  const { linear } = waves.system;
  return [
    [
      strong(`${linear ? "Linear" : waves.system.sources ? "First-order" : "Nonlinear"} hyperbolic system`),
      ` of ${counted(components.length, "unknown")}.`,
    ],
    ...components.flatMap((each, index) =>
      isHere(each) ? describeEquation(waves, components, index, file.domain) : [],
    ),
    speedFacts(evolution),
    [
      strong("Error figures:"),
      ...prose(
        ` in L2 over all unknowns, at the final time. None is a proven bound. ${components.every(({ exact }) => exact) ? "With `exact`, the total is measured." : "An `exact` for every unknown adds the measured total."}`,
      ),
    ],
    totalError(document),
    ...results,
  ];
}

function describeEquation({ system }: Waves, components: Component[], index: number, domain?: Domain): Page {
  const { name } = components[index];
  if (system.steady[index])
    return [[code(`ddt(${name}) = 0`), ": it keeps its start, and no flux damps its jumps."]];
  const flux = system.fluxes.map((along) => along[index]);
  const products = components.map((_, column) =>
    (system.products ?? []).map((matrix) => matrix[index][column]),
  );
  const parts = [
    { symbol: "F", text: " + div(F)", value: flux },
    ...components.map((other, column) => ({
      symbol: `B_${other.name}`,
      text: ` + dot(B_${other.name}, grad(${other.name}))`,
      value: products[column],
    })),
    { symbol: "S", text: "", value: system.sources?.slice(index, index + 1) ?? [] },
  ].filter(({ value }) => value.some((entry) => !isConstant(entry, 0)));
  const right = parts.at(-1)?.symbol === "S" ? "S" : "0";
  return [
    [code(`ddt(${name})${parts.map(({ text }) => text).join("")} = ${right}`), ", with"],
    terms(domain, Object.fromEntries(parts.map(({ symbol, value }) => [symbol, value]))),
  ];
}

/** As "566 steps of dt = 0.005". Steps that follow the wave speeds are known only at the start. */
export function waveStepsText({ time, layers, waves }: Partial<Evolution>): string | undefined {
  if (!time || !layers || !waves) return undefined;
  const steps = counted(stepCount({ layers }), "step");
  const isFixed = waves.settings.steps !== undefined || waves.system.uniform;
  return `${isFixed ? "" : "about "}${steps} of dt = ${figure(stepSize({ time, layers }))}`;
}

function speedFacts(evolution: Partial<Evolution>): Block | undefined {
  const { waves } = evolution;
  if (!waves) return undefined;
  const origin = waves.settings.speed ? "as `speed` gives it" : "from the eigenvalues of the Jacobian";
  const steps = waveStepsText(evolution);
  return [
    strong("Fastest wave:"),
    ...prose(
      ` ${figure(waves.survey.speed)}${waves.system.uniform ? "" : " at the start"}, ${origin}.${steps ? ` The run takes ${steps}.` : ""}`,
    ),
  ];
}

export function aderFacts(evolution: Partial<Evolution>): Block | undefined {
  const { waves, space } = evolution;
  if (!waves || space?.name !== "discontinuous") return undefined;
  const { predictor, sweeps, flux } = waves.settings;
  const iterates = predictor.value === "picard";
  const order = Math.min(space.degree.value, iterates ? sweeps.value : Infinity) + 1;
  const limit = stableStep(waves.grid, space.degree.value, waves.survey.speed);
  return [
    strong("ADER-DG"),
    ...prose(
      `: explicit, of order ${order}. It predicts by ${PREDICTORS[predictor.value]}${iterates ? ` in ${counted(sweeps.value, "sweep")}` : ""}, and joins the cells by the \`${flux.value}\` flux. It takes ${waveStepsText(evolution)}${Number.isFinite(limit) ? `, and is stable up to dt = ${figure(limit)}` : ""}.`,
    ),
  ];
}
