import { dirname, resolve } from "node:path";
import type { CheckOptions } from "../check";
import { meshLoader } from "../mesh-files";
import { type CheckedFile, checkSource } from "../model/check";
import type { CheckedSweep } from "../model/checked-file";
import type { Diagnostic } from "../report/diagnostic";
import { FILE_START, type StudyRun, type Sweep } from "../report/study";
import { currentBuild, fileDigest, sha256 } from "./build";
import { layoutOf } from "./layout";
import type { RunLimits, Task } from "./task";

export interface StudyPlan {
  /** If one is an error, there are no cases. */
  diagnostics: Diagnostic[];
  sweeps: Sweep[];
  cases: { set: StudyRun["set"]; task: Task }[];
  /** The absolute paths of the problem file and of every mesh file. */
  inputs: string[];
}

type Overrides = Task["set"];

/** Errors that no swept value can mend. */
const FAULTS_OF_THE_TEXT: Diagnostic["code"][] = ["syntax", "unknown-name", "duplicate", "override"];

const NO_STUDY: Diagnostic = {
  code: "missing",
  severity: "error",
  message: "The file has no `study` statement: add one, such as `study { p in 1..4 }` for a `let p`.",
  range: FILE_START,
};

/** Lists a study's runs and gives each its key. It solves nothing, and writes nothing. */
export function planStudy(text: string, options: CheckOptions & { limits?: RunLimits } = {}): StudyPlan {
  const path = resolve(options.path ?? "stdin.mpde");
  const given = Object.fromEntries(Object.entries(options.set ?? {}).map(([name, to]) => [name, String(to)]));
  const check = (set: Overrides): CheckedFile =>
    checkSource(text, { set: new Map(Object.entries(set)), loadMesh: meshLoader(dirname(path)) });
  const file = check(given);
  const ownInputs = [...(options.path === undefined ? [] : [path]), ...file.meshFiles];
  const refused = (diagnostics: Diagnostic[]): StudyPlan => ({
    diagnostics,
    sweeps: [],
    cases: [],
    inputs: ownInputs,
  });
  if (!file.study) return refused(file.problem ? [NO_STUDY] : file.diagnostics);

  const { sweeps, meshNames } = file.study;
  const combinations = product(sweeps).map(({ set, sources }) => ({ set, all: { ...given, ...sources } }));
  // The `let`s' own values need not make sense, as long as some swept ones do.
  const isHopeless = file.diagnostics.some(({ code }) => FAULTS_OF_THE_TEXT.includes(code));
  if (!file.problem && (isHopeless || !combinations.some(({ all }) => check(all).problem)))
    return refused(file.diagnostics);

  const mayReadMeshes = [text, ...Object.values(given)].some((source) => /\bfile\b/.test(source));
  const digestOf = remembered(fileDigest);
  const meshesOf = remembered((shaping): Task["meshes"] => {
    const paths = mayReadMeshes ? check({ ...given, ...(JSON.parse(shaping) as Overrides) }).meshFiles : [];
    return Object.fromEntries(paths.map((mesh) => [mesh, digestOf(mesh)]));
  });
  const build = currentBuild();
  // Whether a `let` is unused is the one finding of a run that the `study` block can change.
  const unused = file.diagnostics.filter(({ code }) => code === "unused");
  const problem = sha256(JSON.stringify([build, layoutOf(text).code, unused.map(({ message }) => message)]));
  const cases = combinations.map(({ set, all }) => {
    const meshes = meshesOf(JSON.stringify(Object.fromEntries(meshNames.map((name) => [name, all[name]]))));
    const values = Object.entries(all).sort(([a], [b]) => (a < b ? -1 : 1));
    const key = sha256(JSON.stringify([problem, values, Object.values(meshes)]));
    return { set, task: { key, build, text, path, set: all, meshes, limits: options.limits ?? {} } };
  });
  return {
    diagnostics: unused,
    sweeps: sweeps.map(({ name, kind, values, range }) => ({ name, kind, values, range })),
    cases,
    inputs: [...new Set([...ownInputs, ...cases.flatMap(({ task }) => Object.keys(task.meshes))])],
  };
}

/** The last name varies fastest. */
function product(sweeps: CheckedSweep[]): { set: StudyRun["set"]; sources: Overrides }[] {
  return sweeps.reduce(
    (cases, { name, values, sources }) =>
      cases.flatMap((before) =>
        values.map((value, index) => ({
          set: { ...before.set, [name]: value },
          sources: { ...before.sources, [name]: sources[index] },
        })),
      ),
    [{ set: {}, sources: {} }],
  );
}

function remembered<Result>(compute: (key: string) => Result): (key: string) => Result {
  const known = new Map<string, Result>();
  return (key) => {
    const result = known.get(key) ?? compute(key);
    known.set(key, result);
    return result;
  };
}
