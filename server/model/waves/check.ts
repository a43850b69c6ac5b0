// Checks a problem in time whose space is `discontinuous`, or whose layer is `ader`.
import type { Expression } from "../../../grammar/tree";
import { fillSlot, type Fix } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import { type Entry, LAYER_TYPE, SPACE_TYPE, type ValueType } from "../catalogue";
import { MOST_STEPS } from "../catalogue/layers/time-parameters";
import { ADER, DISCONTINUOUS } from "../catalogue/waves";
import type { Checker } from "../checker";
import type { Evolution } from "../evolution";
import type { Layer, MeshChoice } from "../problem";
import { describeCount } from "../statements/mesh";
import { checkPrecision } from "../statements/precision";
import { checkExact, checkOutputs, checkRequirement } from "../statements/results";
import { checkTime } from "../statements/time";
import { checkAder, checkAderLine } from "./layer";
import { withOpenSides } from "./open-sides";
import { checkWavePde } from "./pde";
import { checkWaveMesh, checkWaveSpace } from "./space";
import { type Flaw, type Posed, surveyWaves } from "./survey";
import { stepsAt, type Waves } from "./system";

/** A line with a faulty argument still says which method is meant. */
export function asksForWaves(checker: Checker): boolean {
  const names = (node: Expression | undefined, type: ValueType, entry: Entry): boolean => {
    if (!node) return false;
    checker.resolve(node, type);
    const head = checker.resolver.meanings.get(node.kind === "call" ? node.callee : node);
    if (head?.kind === "entry" && head.entry.category !== "function") return head.entry === entry;
    const value = checker.value(node, type, type === SPACE_TYPE ? "`space`" : "A line of `solver`");
    return value?.kind === "item" && value.entry === entry;
  };
  return (
    names(checker.first("space")?.value, SPACE_TYPE, DISCONTINUOUS) ||
    (checker.first("solver")?.block.items.some((node) => names(node, LAYER_TYPE, ADER)) ?? false)
  );
}

export function checkWaves(checker: Checker, stated: MeshChoice | undefined): Partial<Evolution> {
  const time = checkTime(checker);
  const { mesh, grid } = checkWaveMesh(checker, stated);
  const space = checkWaveSpace(checker, grid);
  const precision = checkPrecision(checker, false, true);
  const read = checkWavePde(checker, grid, time, otherMethod(checker));
  const exact = checkExact(checker);
  const components = read?.components.map((each) => ({ ...each, exact: exact.get(each.name) }));
  const line = checkAderLine(checker);
  const parts = {
    time,
    mesh,
    space,
    components,
    outputs: checkOutputs(checker, time?.end),
    requirement: checkRequirement(checker),
  };
  if (!time || !grid || !space || !read || !components || !line) return parts;
  const degree = space.degree.value;
  const ader = checkAder(checker, line, precision, read, degree, time);
  if (!ader) return parts;

  const { settings } = ader;
  const posed = { grid, degree, time, components, system: read.system, settings };
  const survey = surveyWaves(posed);
  if ("kind" in survey) return reportFlaw(checker, posed, survey) ?? parts;
  const { algebra } = checker.evaluator;
  const system = checker.reporter.attempt(checker.header, () => withOpenSides(algebra, posed, survey.radius));
  if (!system) return parts;
  const waves = { grid, system, settings, survey };
  const layer = withStepCount(checker, ader.layer, waves, degree, time);
  const { choices } = precision;
  return {
    ...parts,
    precision: choices && { ...choices, state: settings.roles.storage },
    layers: layer && [layer],
    waves,
  };
}

/** Takes the file to finite differences and the default scheme. */
function otherMethod(checker: Checker): Fix[] {
  const { reporter } = checker;
  const [space, solver] = [checker.first("space"), checker.first("solver")];
  const edits = [
    ...(space ? reporter.replacement(space.value.span, "finite_difference").edits : []),
    ...(solver
      ? reporter.replacement(solver.span, `${space ? "" : "space finite_difference\n"}solver { runge_kutta }`)
          .edits
      : []),
  ];
  return [{ title: "Use finite differences and runge_kutta", edits }];
}

function reportFlaw({ reporter, header }: Checker, { components, settings }: Posed, flaw: Flaw): undefined {
  const { name, initial, range } = components[flaw.index];
  const where = `(${flaw.point.map((x) => figure(x)).join(", ")})`;
  const positive = "A density, a pressure or a depth must start above 0.";
  switch (flaw.kind) {
    case "start":
      return reporter.error(
        "not-finite",
        reporter.span(initial.range),
        `The start of \`${name}\` is NaN or infinite at ${where}. Define it on the whole mesh.`,
      );
    case "flux":
      return reporter.error(
        "not-finite",
        reporter.span(range),
        `At the start, the flux of \`${name}\` is NaN or infinite at ${where}. ${positive}`,
      );
    case "speed":
      return reporter.error(
        "not-finite",
        settings.speed ? reporter.span(settings.speed.range) : header,
        `At the start, the wave speed is NaN or infinite at ${where}. ${positive}`,
      );
    case "complex":
      return reporter.error(
        "not-hyperbolic",
        header,
        `At the start, the wave speeds are complex at ${where}, so short waves grow without limit. Check the signs of the fluxes. ${positive}`,
      );
  }
}

function withStepCount(
  { reporter }: Checker,
  layer: Layer,
  waves: Waves,
  degree: number,
  time: Evolution["time"],
): Layer | undefined {
  const value = stepsAt(waves, degree, time);
  const { cfl } = waves.settings;
  if (value <= MOST_STEPS)
    return { ...layer, options: { ...layer.options, steps: { ...layer.options.steps, value } } };
  const message = `Waves of speed ${figure(waves.survey.speed)} need ${describeCount(value)} steps on this mesh, and the limit is ${describeCount(MOST_STEPS)}. Shorten \`time\`, or use fewer cells, a lower degree or a larger \`cfl\`.`;
  const fixes = cfl.value < 0.9 ? [fillSlot("Use cfl = 0.9", cfl.slot, "0.9")] : [];
  return reporter.error("size-limit", reporter.span(cfl.written ? cfl.range : time.range), message, fixes);
}
