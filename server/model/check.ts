import { parse } from "../../grammar/parser";
import type { MeshLoader } from "../engine/mesh/mesh";
import { checkEvolution, wholeEvolution } from "./check-evolution";
import type { CheckedFile } from "./checked-file";
import { Checker } from "./checker";
import { checkContact, isContact } from "./contact/check";
import { checkPde } from "./equation/pde";
import { sharedParts } from "./evolution";
import type { MeshChoice, Problem } from "./problem";
import { Reporter } from "./reporter";
import { checkMesh } from "./statements/mesh";
import { checkPrecision } from "./statements/precision";
import { checkExact, checkOutputs, checkRequirement } from "./statements/results";
import { checkSolver } from "./statements/solver";
import { checkSpace } from "./statements/space";
import {
  checkStatements,
  reportSyntax,
  reportUnsupported,
  reportUnused,
  resolveTheRest,
} from "./statements/structure";
import { checkStudy } from "./statements/study";
import { reportMissingTime } from "./statements/time";

export type { CheckedFile } from "./checked-file";

export interface SourceOptions {
  /** Replaces the definitions of `let` names. Each is an expression of the language. */
  set?: Map<string, string>;
  loadMesh: MeshLoader;
}

/** Parses and checks a problem file. It never throws, and goes on past every fault. */
export function checkSource(text: string, { set = new Map(), loadMesh }: SourceOptions): CheckedFile {
  const tree = parse(text);
  const reporter = new Reporter(text);
  const excused = reportSyntax(reporter, tree.faults);
  const checker = new Checker(tree, reporter);
  const { declarations, resolver, evaluator } = checker;
  for (const name of excused) resolver.excused.add(name);
  for (const [name, value] of set) declarations.override(name, value);

  const meshFiles: string[] = [];
  checkStatements(checker);
  // The mesh comes first: it gives the other statements their dimension, sides and regions.
  const mesh = checkMesh(checker, (path) => {
    const loaded = loadMesh(path);
    meshFiles.push(loaded.path);
    return loaded;
  });
  evaluator.meshIsSettled = true;
  const evolution = resolver.evolves ? checkEvolution(checker, mesh) : undefined;
  const parts = evolution ? sharedParts(evolution) : checkStationary(checker, mesh);
  const study = checkStudy(checker);
  resolveTheRest(checker);
  reportMissingTime(checker);
  reportUnsupported(checker);
  // Beside an error, an unused name is most likely its echo.
  if (!reporter.failed) reportUnused(checker);

  return {
    text,
    tree,
    lines: reporter.lines,
    diagnostics: reporter.diagnostics,
    problem: reporter.failed ? undefined : evolution ? wholeEvolution(evolution) : wholeProblem(parts),
    parts,
    evolution,
    bindings: declarations.all,
    occurrences: resolver.occurrences.sort((a, b) => a.span.start - b.span.start),
    values: evaluator.values,
    domain: resolver.domain,
    meshFiles,
    study,
  };
}

function wholeProblem(parts: Partial<Problem>): Problem | undefined {
  const { mesh, space, equation, precision, layers, outputs = [] } = parts;
  return (
    mesh &&
    space &&
    equation &&
    precision &&
    layers && { ...parts, mesh, space, equation, precision, layers, outputs }
  );
}

function checkStationary(checker: Checker, mesh: MeshChoice | undefined): Partial<Problem> {
  if (isContact(checker)) return checkContact(checker, mesh);
  const precision = checkPrecision(checker);
  const space = checkSpace(checker, mesh);
  const equation = checkPde(checker, space);
  return {
    mesh,
    space,
    equation,
    exact: [...checkExact(checker).values()].at(0),
    precision: precision.choices,
    layers: checkSolver(checker, precision, { mesh, space, equation }),
    outputs: checkOutputs(checker),
    requirement: checkRequirement(checker),
  };
}
