// The a priori analysis of a problem on B-splines. No element kernel runs: the system is rounded once.
import {
  customFormat,
  type Format,
  formatLabel,
  FP64,
  isNative,
  largestExponent,
  largestFinite,
  smallestNormal,
  unitRoundoff,
} from "../../engine/arithmetic/format";
import { levelCells, type SplineForm, splineForm } from "../../engine/splines/form";
import { levelFormats, neededBits } from "../../model/precision-schedule";
import { type FormatChoice, KERNEL_ROLES, type Layer, type Problem } from "../../model/problem";
import { type Diagnostic, DiagnosticError, fillSlot } from "../../report/diagnostic";
import { figure } from "../../report/quantity";
import type { Bound } from "../../report/report";
import type { Analysis } from "..";
import { allowsStop, NARROWEST_FIRST } from "../auto";
import { correctsKernels } from "../layers";
import {
  type Ladder,
  ladderBounds,
  quantisationBound,
  quantisationError,
  withFinestFormat,
} from "../layers/progressive";
import { ladderAdvice, onePerLine, quantisationCause, unprovenStop } from "../rules/progressive";
import { conditioningOf } from "./conditioning";
import { endAdvice } from "./ends";
import { expectedSolution } from "./expected-error";

/** By m, and then by degree: the contraction of the exact cycle at h = 1/64. */
const CONTRACTIONS = [
  [],
  [0, 0, 0.04, 0.068, 0.23, 0.46, 0.683, 0.839, 0.926, 0.969, 0.987],
  [0, 0, 0, 0.165, 0.067, 0.103, 0.259, 0.476, 0.685, 0.819, 0.911],
];
/** Without a `require`, fp64 is questioned only past this relative error, and any format only past the last. */
const [NATIVE_TOLERANCE, LEAST_TOLERANCE] = [1e-8, 1e-14];

export function analyseSplines(stated: Problem): Analysis {
  const { degree } = stated.space;
  try {
    const form = splineForm(stated);
    const sizes = { cells: form.cells, dofs: form.cells + degree.value };
    const ofEnds = [...form.diagnostics, ...endAdvice(form)];
    if (ofEnds.some(({ severity }) => severity === "error"))
      return { problem: stated, diagnostics: ofEnds, bounds: [], ...sizes };
    const { ladder, magnitudes } = ladderOf(stated, form);
    const analyse = stated.layers[0].name === "full_multigrid" ? ofFullMultigrid : ofPlainStack;
    const { problem, diagnostics, bounds } = analyse(stated, ladder, magnitudes);
    return { problem, diagnostics: [...ofEnds, ...idleChoices(stated), ...diagnostics], bounds, ...sizes };
  } catch (error) {
    if (!(error instanceof DiagnosticError)) throw error;
    return { problem: stated, diagnostics: [error.diagnostic], bounds: [], cells: 0, dofs: 0 };
  }
}

interface Magnitudes {
  largestEntry: number;
  largestLoad: number;
  /** An estimate, in energy. */
  solutionNorm: number;
}

/** The theorem takes the load's rounding to be relative, so what underflows must be far below its roundoff. */
const roundsLoad = (format: Format, largestLoad: number): boolean =>
  largestLoad <= largestFinite(format) / 2 &&
  largestLoad * unitRoundoff(format) * Number.EPSILON > smallestNormal(format);

function ladderOf(
  { requirement, mesh }: Problem,
  form: SplineForm,
): { ladder: Ladder; magnitudes: Magnitudes } {
  const { degree, order, cells, ends } = form;
  const { condition, absoluteCondition, isProven, leastEigenvalue, largestEntry, largestLoad } =
    conditioningOf(form);
  const { error, size } = expectedSolution(form, leastEigenvalue);
  const goal = requirement && requirement.tolerance / (requirement.relative ? 1 : size);
  const hasFixedData = ends.flat().some(({ fixed, value }) => fixed && value !== 0);
  const levels = form.equation.convection.length > 0 ? 1 : levelCells(form).length;
  const ladder: Ladder = {
    condition,
    absoluteCondition,
    doubt: !isProven
      ? "The condition number is an estimate."
      : hasFixedData
        ? "The theorem is relative to the unknowns alone, and here the fixed ones are not zero."
        : roundsLoad(FP64, largestLoad)
          ? undefined
          : "The load may leave the format's range.",
    error,
    goal,
    tolerance: (format) => Math.max(error, isNative(format) ? NATIVE_TOLERANCE : LEAST_TOLERANCE),
    h: 1 / cells,
    m: order,
    q: degree + 1 - order,
    rowLength: 2 * degree + 1,
    transfer: { rowLength: degree + 2, condition: 2 ** degree },
    contraction: levels > 1 ? CONTRACTIONS[order][degree] : 0,
    levels,
    assembledInFp64: false,
    meshRange: mesh.range,
  };
  return { ladder, magnitudes: { largestEntry, largestLoad, solutionNorm: size } };
}

type Findings = Pick<Analysis, "problem" | "diagnostics" | "bounds">;

/** Only `storage` has a part to play. The others follow it, so that an `auto` shows one format. */
function withStorage(problem: Problem, value: Format): Problem {
  const roles = { ...problem.precision.roles };
  for (const role of KERNEL_ROLES) if (roles[role].auto) roles[role] = { ...roles[role], value };
  return { ...problem, precision: { ...problem.precision, roles } };
}

const storageBounds = (bound: Bound): Bound[] =>
  ["storage", "all"].map((role) => ({ ...bound, of: "solution", role }));

function ofFullMultigrid(stated: Problem, ladder: Ladder): Findings {
  const [written] = stated.layers;
  const { auto, value, ...place } = stated.precision.roles.storage;
  const followsRole = place.written && !written.precision.written && !("storage" in written.options);
  const storage = { ...place, value: auto ? "auto" : value };
  const layer = withFinestFormat(
    ladder,
    followsRole ? { ...written, options: { ...written.options, storage } } : written,
  );
  const bounds = ladderBounds(ladder, layer);
  return {
    problem: { ...withStorage(stated, levelFormats(layer, ladder, false).storage), layers: [layer] },
    diagnostics: ladderAdvice(ladder, layer),
    bounds: [...storageBounds(bounds[0]), ...bounds],
  };
}

/** The outermost layer rounds the stored system again, to its own format. */
function ofPlainStack(stated: Problem, ladder: Ladder, magnitudes: Magnitudes): Findings {
  const { largestEntry, largestLoad, solutionNorm } = magnitudes;
  const holdsMatrix = (format: Format): boolean =>
    largestEntry <= largestFinite(format) && largestEntry * unitRoundoff(format) >= smallestNormal(format);
  const losesLoad = (format: Format): boolean =>
    largestLoad > largestFinite(format) || (largestLoad > 0 && largestLoad < smallestNormal(format));
  const holds = (format: Format): boolean => holdsMatrix(format) && !losesLoad(format);
  const isEnough = (format: Format): boolean => holds(format) && !quantisationCause(ladder, format);
  const enough = NARROWEST_FIRST.find(isEnough) ?? customFormat(neededBits(ladder).storage + 2);
  const resolved = (layer: Layer): Layer => {
    if (!layer.precision.auto) return layer;
    const value = NARROWEST_FIRST.find(
      (format) => isEnough(format) && allowsStop(layer, format, ladder.condition, solutionNorm),
    );
    return { ...layer, precision: { ...layer.precision, value: value ?? enough } };
  };
  const problem = { ...withStorage(stated, enough), layers: stated.layers.map(resolved) };
  const [{ storage }, [outermost]] = [problem.precision.roles, problem.layers];
  const risk = (name: string, { value, range, slot, auto }: FormatChoice): Diagnostic[] => {
    if (auto || isEnough(value)) return [];
    const label = formatLabel(enough);
    const [what, largest] = holdsMatrix(value) ? ["load", largestLoad] : ["matrix", largestEntry];
    const cause = holds(value)
      ? quantisationCause(ladder, value)
      : `The ${what}'s entries reach about ${figure(largest)}, outside the range of \`${formatLabel(value)}\`.`;
    const message = `${cause} Set ${name} to \`${label}\`, or solve with \`full_multigrid(precision = auto)\`.`;
    const code = holds(value) ? "quantisation" : "format-range";
    return [
      {
        code,
        severity: "warning",
        message,
        range,
        fixes: [fillSlot(`Set ${name} to ${label}`, slot, label)],
      },
    ];
  };
  const isInRange =
    holds(storage.value) &&
    largestExponent(storage.value) >= 127 &&
    roundsLoad(storage.value, largestLoad) &&
    largestEntry * Number.EPSILON ** 2 >= smallestNormal(storage.value);
  const ofStorage = quantisationBound(
    isInRange ? ladder : { ...ladder, doubt: "Entries may leave the format's range." },
    storage,
  );
  const ofLayer = quantisationBound(
    { ...ladder, doubt: "It counts the rounding of the matrix alone." },
    outermost.precision,
  );
  // Refinement rounds a system of its own, and corrects the stored one unless that may be indefinite.
  const isCorrected =
    correctsKernels(problem.layers) &&
    holdsMatrix(storage.value) &&
    quantisationError(ladder, storage.value) < 1;
  return {
    problem,
    diagnostics: onePerLine([
      ...(isCorrected ? [] : risk("storage", storage)),
      ...unprovenStop(outermost),
      ...risk(`the precision of ${outermost.name}`, outermost.precision),
    ]),
    bounds: [...storageBounds(ofStorage), { ...ofLayer, of: "solution", role: outermost.name }],
  };
}

function idleChoices({ precision: { roles, unit, kernel } }: Problem): Diagnostic[] {
  const choices = {
    basis: roles.basis,
    geometry: roles.geometry,
    accumulate: roles.accumulate,
    unit,
    kernel,
  };
  return Object.entries(choices)
    .filter(([, { written }]) => written)
    .map(([name, { range }]) => ({
      code: "no-effect",
      severity: "warning",
      message: `\`${name}\` has no effect: a spline system is assembled in wide precision and rounded once, to \`storage\`. Remove it.`,
      range,
      fixes: [{ title: `Remove ${name}`, edits: [{ range, newText: "" }] }],
    }));
}
