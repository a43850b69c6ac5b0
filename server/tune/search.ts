// A few bold starts, then a descent that always runs the most promising neighbour of the best so far.
import { type Format, FP64, valueBytes } from "../engine/arithmetic/format";
import { isFormat, type Knob, type Settings, spell } from "./knobs";
import { cheaperThan, type Move, movesFrom, NEAR_MISS, peersOf, variationsOf } from "./moves";
import { outlook } from "./outlook";
import { totalCost } from "./space";
import { costOf, type Outcome, type Trials } from "./trials";

/** A run is not worth a smaller share of the cost. */
const LEAST_PROMISE = 0.002;
/** What is left of a change's promise each time that it brings nothing. */
const DISAPPOINTMENT = 0.2;
/** A near miss is worth further runs if it costs at most this share of the best. */
const WORTH_RESCUE = 0.9;
/** The shares of the cost that a sweep wants from a change of one format, and of two. */
const WORTH_SWEEP = [0.01, 0.08];
const RUNS_PER_SWITCH = 5;
/** Few bases get this long, so the bisection of a switch point starts well under it. */
const LATE_SWITCH = 64;
/** A late switch costs a little, for its copy of the Jacobian. One that costs more has lengthened the bases. */
const SWITCH_OVERHEAD = 1.02;

/** The baseline has run. */
export async function search(trials: Trials): Promise<void> {
  const { space } = trials;
  const [baseline] = trials.outcomes;
  // The file may do better than fp64, by wider formats or by `auto`.
  if (baseline.trial.met || isWiderSomewhere(trials)) await trials.run(space.given);
  if (!trials.best) return;
  await start(trials, baseline.trial.met ? baseline : trials.best);

  const tiers = space.knobs.filter(({ kind }) => kind === "tier");
  const doubts = new Map<string, number>();
  await descend(trials, doubts, RUNS_PER_SWITCH * tiers.length);
  await placeSwitches(trials, tiers);
  await descend(trials, doubts, 0);
  while ((await rescue(trials)) || (await sweep(trials))) await descend(trials, doubts, 0);
}

const isWiderSomewhere = ({ space }: Trials): boolean =>
  Object.values(space.given)
    .flat()
    .some((setting) => setting === "auto" || (isFormat(setting) && setting.bits > FP64.bits));

/** Goes onto the file's unit, and then narrows all that it can to fp32 at once. */
async function start(trials: Trials, wide: Outcome): Promise<void> {
  const { space } = trials;
  for (const pair of space.unitPairs()) {
    const settings = { ...wide.settings, ...pair };
    const outcome = trials.missBehind(settings) ? undefined : await trials.run(settings);
    if (!outcome?.trial.met) continue;
    wide = outcome;
    break;
  }
  const from = wide.settings;
  const single = (knob: Knob): Settings => ({ [knob.name]: space.format(knob, "fp32") });
  const together = (knobs: Knob[]): Settings =>
    knobs.reduce((all, knob) => ({ ...all, ...single(knob) }), from);
  const counted = space.formatKnobs.filter(
    (knob) =>
      !knob.parent && !space.isPaired(from, knob) && totalCost(wide.report.cost ?? {}, knob.owner) > 0,
  );
  const attempt = async (settings: Settings): Promise<boolean> => {
    if (trials.runsLeft <= 0 || (await outlook(trials, settings, wide)) === 0) return false;
    return (await trials.run(settings))?.trial.met ?? false;
  };
  if (!(await attempt(together(counted)))) {
    const safe: Knob[] = [];
    for (const knob of counted)
      if (trials.runsLeft > 0 && (await outlook(trials, together([knob]), wide)) === 1) safe.push(knob);
    await attempt(together(safe));
  }
  for (const knob of counted) {
    const best = trials.best ?? wide;
    const { name, schedules } = knob;
    const own = space.knobs
      .filter(({ parent }) => parent === name)
      .map(({ name }) => [name, undefined] as const);
    // A schedule rounds to nearest.
    const isPlain = space.format(knob, "fp32").rounding === "nearest";
    if (schedules && isPlain)
      await trials.run({ ...best.settings, ...Object.fromEntries(own), [name]: "auto" });
  }
}

async function descend(trials: Trials, doubts: Map<string, number>, runsToKeep: number): Promise<void> {
  while (trials.best && trials.runsLeft > runsToKeep) {
    const { best } = trials;
    const move = await mostPromising(trials, best, doubts);
    const outcome = move && (await trials.run(move.settings));
    if (!move || !outcome) return;
    if (trials.best !== best) continue;
    const doubted =
      costOf(outcome) < Infinity && costOf(outcome) >= costOf(best) && move.widths ? move.widths : move.name;
    doubts.set(doubted, DISAPPOINTMENT * (doubts.get(doubted) ?? 1));
  }
}

/** The bounds can only lower a promise, so they are asked of no more moves than need be. */
async function mostPromising(
  trials: Trials,
  best: Outcome,
  doubts: Map<string, number>,
): Promise<Move | undefined> {
  const moves = movesFrom(best, trials)
    .filter(({ settings }) => !trials.outcomeOf(settings) && !trials.missBehind(settings))
    .map((move) => ({
      ...move,
      promise: move.promise * (doubts.get(move.name) ?? 1) * (doubts.get(move.widths) ?? 1),
    }))
    .sort((a, b) => b.promise - a.promise);
  let chosen: Move | undefined;
  let highest = LEAST_PROMISE * costOf(best);
  for (const move of moves) {
    if (move.promise <= highest || trials.runsLeft <= 0) break;
    const promise = move.promise * (await outlook(trials, move.settings, best));
    if (promise > highest) [chosen, highest] = [move, promise];
  }
  return chosen;
}

/**
 * Rounding errors may cancel, so a narrower format elsewhere can bring a near miss within the tolerance.
 * Spends spare runs around the nearest that is much cheaper than the best. True if that gave a new best.
 */
async function rescue(trials: Trials): Promise<boolean> {
  const { space, best } = trials;
  if (!best) return false;
  const [ceiling, tolerance] = [WORTH_RESCUE * costOf(best), best.report.verdict?.tolerance ?? 0];
  const errorOf = ({ trial }: Outcome): number => trial.error ?? Infinity;
  while (trials.runsLeft > 0 && trials.best === best) {
    const next = trials.outcomes
      .filter((miss) => miss.settings.unit === best.settings.unit && errorOf(miss) <= NEAR_MISS * tolerance)
      .filter((miss) => costOf(miss) < ceiling)
      .sort((a, b) => errorOf(a) - errorOf(b))
      .flatMap((miss) =>
        variationsOf(space, miss.settings).filter(
          (settings) =>
            costOf(miss) - space.saving(miss.settings, miss.report.cost ?? {}, settings) < ceiling,
        ),
      )
      .filter((settings) => !trials.outcomeOf(settings));
    const runs = trials.outcomes.length;
    for (const settings of next)
      if (trials.runsLeft > 0 && (await outlook(trials, settings, best)) > 0 && (await trials.run(settings)))
        break;
    if (trials.outcomes.length === runs) break;
  }
  return trials.best !== best;
}

/** Spends spare runs on what the descent passed over: only a wide miss rules a candidate out. True if one won. */
async function sweep(trials: Trials): Promise<boolean> {
  const { space, best } = trials;
  if (!best) return false;
  const near = NEAR_MISS * (best.report.verdict?.tolerance ?? 0);
  const peers = trials.outcomes
    .filter((outcome) => outcome.trial.met && WORTH_RESCUE * costOf(outcome) <= costOf(best))
    .sort((a, b) => costOf(a) - costOf(b))
    .flatMap(({ settings }) => (settings.unit === best.settings.unit ? peersOf(space, settings) : []));
  const [one, two] = WORTH_SWEEP.map((share) => share * costOf(best));
  for (const settings of [...cheaperThan(best, space, [one, two]), ...peers]) {
    if (trials.runsLeft <= 0 || trials.best !== best) break;
    const isOpen = trials.missesBehind(settings).every(({ trial }) => (trial.error ?? Infinity) <= near);
    if (isOpen && (await outlook(trials, settings, best)) > 0) await trials.run(settings);
  }
  return trials.best !== best;
}

/** Gives each tier the next width down, and bisects for its earliest switch point (Balos et al. 2023). */
async function placeSwitches(trials: Trials, tiers: Knob[]): Promise<void> {
  const { space, best } = trials;
  if (!best || tiers.length === 0) return;
  const cleared = tiers
    .flatMap(({ name }) => [name, `${name}_from`])
    .map((name) => [name, undefined] as const);
  let settings: Settings = { ...best.settings, ...Object.fromEntries(cleared) };
  let [above, earliest] = [settings[tiers[0].parent ?? ""], 1];
  for (const tier of tiers) {
    if (!isFormat(above)) return;
    const width = valueBytes(above);
    const narrower = space.ladder(tier).filter((narrow) => valueBytes(narrow) < width);
    // A format that the whole layer failed in lacks the range, and would for a few products too.
    const hasFailed = (narrow: Format): boolean =>
      trials.outcomes.some(
        ({ trial }) => trial.status === "failed" && trial.choices[tier.parent ?? ""] === spell(narrow),
      );
    const format = narrower.find((narrow) => !hasFailed(narrow));
    if (!format) return;
    const base = settings;
    const baseCost = costOf(trials.outcomeOf(base) ?? best);
    let [low, high, lowestCost] = [earliest, LATE_SWITCH, baseCost];
    for (let run = 0; run < RUNS_PER_SWITCH && low < high; run++) {
      const from = Math.min(high - 1, Math.round(Math.sqrt(low * high)));
      const outcome = await trials.run({ ...base, [tier.name]: format, [`${tier.name}_from`]: from });
      if (!outcome) break;
      if (!outcome.trial.met || costOf(outcome) > SWITCH_OVERHEAD * baseCost) low = from + 1;
      else high = from;
      if (outcome.trial.met && costOf(outcome) < lowestCost)
        [settings, lowestCost, earliest] = [outcome.settings, costOf(outcome), from + 1];
    }
    if (settings === base) return;
    above = format;
  }
}
