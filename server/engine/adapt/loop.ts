import type { Problem } from "../../model/problem";
import { isVolumeSpace } from "../../model/volumes/spaces";
import type { Diagnostic } from "../../report/diagnostic";
import type { Quantity, Series, Table } from "../../report/report";
import { unknownCount } from "../assembly/discretization";
import { judge } from "../blame";
import type { AnyCertificate } from "../estimators/certificate";
import { rootSumSquare, roundingNoise } from "../estimators/energy";
import type { Findings } from "../findings";
import type { Hierarchy } from "../mesh/hierarchy";
import { cellCount } from "../mesh/mesh";
import { type Monitor, TimeLimitReached } from "../monitor";
import type { Solution } from "../solution";
import { reportSolution, reportWork } from "../solution-report";
import { withTaggedSides } from "../where-sides";
import { Deadline } from "./deadline";
import { describeEnding, type Ending, endingNote, meshRemedy, MOST_MESHES } from "./endings";
import { goalStrategy } from "./goal/strategy";
import { Grid } from "./grid";
import { hStrategy } from "./h-strategy";
import { hpStrategy } from "./hp/strategy";
import { lawStrategy } from "./law-strategy";
import { AdaptRecord } from "./record";
import { callsForMore, widened } from "./rounding";
import { type AdaptSettings, adaptSettings } from "./settings";
import type { Assessment, Strategy } from "./strategy";
import { volumeStrategy } from "./volume-strategy";

/** Once rounding is this share of the discretization error, a finer mesh may be worse. */
const SPOILING_RATIO = 0.5;
/** Rounding this far above the discretization error ends a run even below the tolerance. */
const HOPELESS_RATIO = 3;

/** One mesh that has been solved and assessed. */
interface Step {
  number: number;
  solved: Solution;
  assessment: Assessment;
  certificate?: AnyCertificate;
  /** The solver's own. */
  curves: Series[];
  tables: Table[];
}

const certifiedError = ({ total: { error } }: AnyCertificate): number =>
  error.upper ?? error.estimate ?? Infinity;

/** Solve, estimate, mark and refine, until the certified error meets the target or something stands in the way. */
export function solveAdaptively(
  found: Findings,
  stated: Problem,
  { coarsest, refinements }: Hierarchy,
  monitor: Monitor,
  withFields: boolean,
): void {
  const last = refinements.at(-1);
  const { problem, mesh } = withTaggedSides(stated, last?.mesh ?? coarsest);
  const hierarchy = last
    ? { coarsest, refinements: refinements.with(-1, { ...last, mesh }) }
    : { coarsest: mesh, refinements };
  new AdaptiveRun(found, problem, monitor, withFields).run(hierarchy);
}

class AdaptiveRun {
  private readonly settings: AdaptSettings;
  private readonly strategy: Strategy<Solution>;
  private readonly record: AdaptRecord;
  private readonly deadline: Deadline;
  private readonly notes: Diagnostic[] = [];
  /** With the layers under `adapt`, and any format that has been raised. */
  private problem: Problem;
  private best?: Step;
  /** The best of those whose certificate is at hand. */
  private certified?: Step;
  private lastSolved?: Solution;
  /** The certified error over the estimate, when both were last known. */
  private calibration?: number;
  private obstructedMeshes = 0;
  private noise = 0;

  constructor(
    private readonly found: Findings,
    stated: Problem,
    private readonly monitor: Monitor,
    private readonly withFields: boolean,
  ) {
    const settings = (this.settings = adaptSettings(stated));
    this.problem = { ...stated, layers: stated.layers.slice(1) };
    const ofLinear = settings.goal ? goalStrategy : settings.strategy === "hp" ? hpStrategy : hStrategy;
    this.strategy = stated.equation.law
      ? lawStrategy(stated, settings, monitor)
      : (isVolumeSpace(stated.space) ? volumeStrategy : ofLinear)(settings, monitor);
    this.record = new AdaptRecord(settings, withFields);
    this.deadline = new Deadline(monitor);
  }

  run(hierarchy: Hierarchy): void {
    let ending: Ending;
    try {
      ending = this.loop(hierarchy);
      if (this.best) this.certify(this.best);
    } catch (fault) {
      if (!(fault instanceof TimeLimitReached) || !this.certified) throw fault;
      [ending, this.best] = ["time", this.certified];
    }
    this.monitor.liftTimeLimit();
    this.report(ending);
  }

  private loop(hierarchy: Hierarchy): Ending {
    const { monitor, settings, deadline } = this;
    let grid = monitor.stage("mesh", () => Grid.first(this.problem, hierarchy, settings.strategy === "hp"));
    let start: Float64Array | undefined;
    for (;;) {
      const step = deadline.timed("solve", unknownCount(grid.origin.discretization), () =>
        this.step(grid, start),
      );
      if (!step) return (this.lastSolved as Solution).obstacle().part;
      this.judge(step);
      const ending = this.endingAt(step);
      if (ending) return ending;
      const next = monitor.stage("refinement", () => step.assessment.refine());
      if (!next) return "resolution";
      const unknowns = unknownCount(next.origin.discretization);
      if (unknowns > settings.maxUnknowns) return "size";
      // Near the limit, keep a result at hand. That also renews a forecast made on a far smaller mesh.
      if (!deadline.allows(4 * unknowns)) this.certify(step);
      if (!deadline.allows(unknowns)) return "time";
      const { discretization, values } = step.solved;
      if (settings.nested) start = monitor.stage("refinement", () => next.carried(discretization, values));
      grid = next;
    }
  }

  /** Solves again while an `auto` format is in the way. */
  private solve(grid: Grid, start: Float64Array | undefined): Solution {
    const { monitor, record } = this;
    for (;;) {
      monitor.history.splice(0, Infinity, ...record.curves);
      monitor.tables.length = 0;
      const solved = this.strategy.solve(this.problem, grid, start);
      // The bounds of the check are those of the first mesh, in the first formats.
      if (!this.lastSolved) this.found.kernelErrors = solved.kernelErrors;
      this.lastSolved = solved;
      record.addWork(solved);
      if (!solved.mayObstruct && !solved.stack.failed) return solved;
      const obstacle = solved.obstacle();
      const wider = callsForMore(solved, obstacle, this.settings.strategy)
        ? widened(solved, obstacle)
        : undefined;
      if (!wider) return solved;
      this.problem = wider.problem;
      this.notes.push(wider.note);
    }
  }

  /** Absent if the solver gave nothing. */
  private step(grid: Grid, start: Float64Array | undefined): Step | undefined {
    const { monitor, record } = this;
    const solved = this.solve(grid, start);
    if (!solved.exists) return undefined;
    const assessment = monitor.stage("indicators", () => this.strategy.assess(solved, grid));
    if (assessment.further) record.addWork(assessment.further);
    const curves = monitor.history.filter((curve) => !record.curves.includes(curve));
    return { number: record.meshCount + 1, solved, assessment, curves, tables: [...monitor.tables] };
  }

  /** Certifies a step if the loop's course may depend on that, and records it. */
  private judge(step: Step): void {
    const { solved, assessment } = step;
    const { estimate, size, indicators } = assessment;
    const before = this.best?.certificate;
    const mayBeMet = !this.calibration || this.meets({ estimate: estimate * this.calibration }, size);
    if (mayBeMet || this.settings.strategy === "hp" || solved.mayObstruct || solved.stack.failed) {
      step.certificate = this.certificateOf(step);
      // A rough first mesh must not put off the next look for long.
      this.calibration = Math.min(1, (0.9 * certifiedError(step.certificate)) / estimate);
    }
    const { upper, actual = this.settings.goal ? undefined : solved.actualError() } =
      step.certificate?.total.error ?? {};
    this.record.addMesh(solved, { estimate, ...(upper && { upper }), ...(actual && { actual }) }, indicators);
    const isWorse =
      before &&
      step.certificate &&
      solved.obstacle().ratio > SPOILING_RATIO &&
      certifiedError(step.certificate) > certifiedError(before);
    if (isWorse) return;
    this.best = step;
    if (step.certificate) this.certified = step;
  }

  private certificateOf({ solved, assessment }: Step): AnyCertificate {
    return this.deadline.timed("certify", unknownCount(solved.discretization), () => assessment.certify());
  }

  /** For the sake of the report alone, so that the time taken changes nothing else. */
  private certify(step: Step): void {
    if (step !== this.best || step === this.certified) return;
    this.certificateOf(step);
    this.certified = step;
  }

  private meets(total: Quantity, solutionNorm: number): boolean {
    return judge({ requirement: this.settings.target }, { total, solutionNorm })?.met ?? false;
  }

  private endingAt({ number, solved, certificate, assessment }: Step): Ending | undefined {
    if (certificate) {
      const { total, solutionNorm, doubt } = certificate;
      if (this.meets(total.error, solutionNorm) && !doubt?.unresolved) return "met";
    }
    if (solved.unresolvedCells.length === 0 && this.isNoise(solved, assessment)) return "noise";
    const obstacle = certificate && solved.obstacle();
    const isObstructed =
      obstacle &&
      obstacle.ratio > 1 &&
      (obstacle.ratio > HOPELESS_RATIO ||
        !this.meets(
          { estimate: certifiedError(certificate) / Math.hypot(1, 1 / obstacle.ratio) },
          certificate.solutionNorm,
        ));
    this.obstructedMeshes = isObstructed ? this.obstructedMeshes + 1 : 0;
    // Rounding is erratic, and a nested iteration may catch up, so one mesh does not decide.
    if (obstacle && this.obstructedMeshes > 1) return obstacle.part;
    return number < MOST_MESHES ? undefined : "meshes";
  }

  /** Whether the indicators see only fp64's own rounding. It grows slowly, so it is measured again only when near. */
  private isNoise(
    { discretization, values }: Solution,
    { estimate, quadrature = 0, size, indicators }: Assessment,
  ): boolean {
    const error = rootSumSquare(indicators);
    if (error <= 1e4 * this.noise || this.noise === 0)
      this.noise = roundingNoise(discretization, values, this.monitor);
    const negligible = 100 * Number.EPSILON * size;
    return estimate <= negligible || (error <= 2 * this.noise && quadrature <= negligible);
  }

  private report(ending: Ending): void {
    const { found, monitor, settings, record, best, withFields } = this;
    const last = this.lastSolved as Solution;
    found.diagnostics.push(...this.notes);
    reportWork(found, best?.solved ?? last);
    if (!best) return;
    const { solved, assessment } = best;
    const judged = assessment.certify();
    record.addBound(best.number, judged.total.error.upper);
    monitor.history.splice(0, Infinity, ...record.curves, ...best.curves);
    monitor.tables.splice(0, Infinity, ...best.tables);
    reportSolution(found, solved, {
      withFields,
      judged,
      remedies: { discretization: meshRemedy(ending, settings) },
    });
    found.cells = cellCount(solved.discretization.space.mesh);
    found.dofs = unknownCount(solved.discretization);
    assessment.report?.(found);
    const isMet = this.meets(judged.total.error, judged.solutionNorm) && !judged.doubt?.unresolved;
    record.report(found, monitor, best.number, describeEnding(isMet ? "met" : ending, settings));
    const note = isMet
      ? undefined
      : endingNote(ending, settings, last, certifiedError(judged) >= judged.solutionNorm);
    if (note) found.diagnostics.push(note);
    if (note && last !== solved)
      found.diagnostics.push(
        ...last.stack.diagnostics.map((own) => ({ ...own, severity: "warning" as const })),
      );
    if (note && ending === "time") found.status = "stopped";
  }
}
