import { parse } from "../../grammar/parser";
import type { MeshLoader } from "../engine/mesh/mesh";
import type { CheckedFile } from "./checked-file";
import { Checker } from "./checker";
import { checkPde } from "./equation/pde";
import type { Problem } from "./problem";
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
  const parts = checkParts(checker, (path) => {
    const loaded = loadMesh(path);
    meshFiles.push(loaded.path);
    return loaded;
  });
  resolveTheRest(checker);
  reportUnsupported(checker);
  // Beside an error, an unused name is most likely its echo.
  if (!reporter.failed) reportUnused(checker);

  const { mesh, space, equation, precision, layers, outputs = [] } = parts;
  const complete = !reporter.failed && mesh && space && equation && precision && layers;
  return {
    text,
    tree,
    lines: reporter.lines,
    diagnostics: reporter.diagnostics,
    problem: complete ? { ...parts, mesh, space, equation, precision, layers, outputs } : undefined,
    parts,
    bindings: declarations.all,
    occurrences: resolver.occurrences.sort((a, b) => a.span.start - b.span.start),
    values: evaluator.values,
    domain: resolver.domain,
    meshFiles,
  };
}

function checkParts(checker: Checker, loadMesh: MeshLoader): Partial<Problem> {
  // The mesh comes first: it gives the other statements their dimension, sides and regions.
  const mesh = checkMesh(checker, loadMesh);
  checker.evaluator.meshIsSettled = true;
  const precision = checkPrecision(checker);
  const space = checkSpace(checker, mesh);
  const equation = checkPde(checker);
  return {
    mesh,
    space,
    equation,
    exact: checkExact(checker),
    precision: precision.choices,
    layers: checkSolver(checker, precision, { mesh, space, equation }),
    outputs: checkOutputs(checker),
    requirement: checkRequirement(checker),
  };
}
