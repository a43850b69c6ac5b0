// The neighbours of the best settings so far.
import { type Format, valueBytes } from "../engine/arithmetic/format";
import { isFormat, type Knob, type Settings, spell } from "./knobs";
import type { Space } from "./space";
import { costOf, type Outcome, type Trials } from "./trials";

export interface Move {
  /** The same for the same change, from wherever it is made. */
  name: string;
  /** The widths that it goes down to. Where one format of a width costs iterations, the other is likely to. */
  widths: string;
  settings: Settings;
  /** Bytes saved, times the chance of that before the bounds are asked. */
  promise: number;
}

/** The chance that is left after each halving of a width beyond the first. */
const LEAP = 0.25;
/** The chance of a format with the bytes of another and fewer digits: it wins only by its range. */
const FEWER_DIGITS = 0.6;
/** The chance that one wider format makes room for a change that failed alone, or saves iterations. */
const TRADE = 0.25;
/** An error beyond this many tolerances is the change's own, and no other format can make room for it. */
export const NEAR_MISS = 2;

export function movesFrom(best: Outcome, trials: Trials): Move[] {
  const { space } = trials;
  const { settings: from, report } = best;
  const move = (change: Settings, chance: number, extra = 0): Move => {
    const settings = { ...from, ...change };
    const saving = space.saving(from, report.cost ?? {}, settings) + extra;
    const widths = space.formatKnobs
      .filter(
        (knob) => knob.name in change && (space.bytes(settings, knob) ?? 0) < (space.bytes(from, knob) ?? 0),
      )
      .map((knob) => `${knob.name} ${space.bytes(settings, knob)}`)
      .join();
    return { name: space.key(change), widths, settings, promise: chance * saving };
  };
  const free = space.formatKnobs.filter((knob) => !space.isPaired(from, knob));
  const pairs = from.unit === space.given.unit ? space.unitPairs() : [];
  const narrowings = [
    ...free.flatMap((knob) => narrower(space, from, knob)),
    ...pairs.map((change) => ({ change, chance: FEWER_DIGITS })),
  ];
  const widenings = free.flatMap((knob) => wider(space, from, knob));
  const wasted = costOf(best) * (1 - 1 / iterationGrowth(trials.outcomes[0], best));
  const trades = narrowings
    .filter(({ chance }) => chance > LEAP)
    .flatMap(({ change, chance }) => {
      const tried = trials.outcomeOf({ ...from, ...change }) ?? trials.missBehind({ ...from, ...change });
      if (!tried) return [];
      // A layer may narrow if one of its arguments stays as it is.
      const kept = free
        .filter(({ name, parent }) => parent !== undefined && parent in change && from[name] === undefined)
        .map((knob) => ({ [knob.name]: space.effective(from, knob) }));
      const { met, error = Infinity } = tried.trial;
      const isNear = !met && error <= NEAR_MISS * (report.verdict?.tolerance ?? 0);
      const others = [...(isNear ? widenings : []), ...kept];
      return others.map((other) => move({ ...other, ...change }, TRADE * chance));
    });
  return [
    ...narrowings.map(({ change, chance }) => move(change, chance)),
    ...widenings.map((change) => move(change, TRADE, wasted)),
    ...trades,
  ];
}

function narrower(space: Space, from: Settings, knob: Knob): { change: Settings; chance: number }[] {
  const now = [space.effective(from, knob)].flat();
  const [finest] = now;
  if (!isFormat(finest)) return [];
  const ladder = space.ladder(knob);
  const chanceOf = (format: Format): number => {
    const widths = new Set(ladder.map(valueBytes));
    const skipped = [...widths].filter((bytes) => valueBytes(format) < bytes && bytes < valueBytes(finest));
    const isFirst = ladder.find((other) => valueBytes(other) === valueBytes(format)) === format;
    return LEAP ** skipped.length * (isFirst ? 1 : FEWER_DIGITS);
  };
  return ladder
    .filter((format) => valueBytes(format) < valueBytes(finest))
    .flatMap((format) =>
      [format, ...(knob.takesList ? [[finest, format]] : [])].map((setting) => ({
        change: { [knob.name]: setting },
        chance: chanceOf(format),
      })),
    );
}

/** The next width up, and the other format of the same width. */
function wider(space: Space, from: Settings, knob: Knob): Settings[] {
  const now = from[knob.name];
  if (!isFormat(now)) return [];
  const ladder = space.ladder(knob);
  const above = ladder.filter((format) => valueBytes(format) > valueBytes(now));
  const next = above.find((format) => valueBytes(format) === Math.min(...above.map(valueBytes)));
  const peers = ladder.filter((format) => valueBytes(format) === valueBytes(now) && format.bits > now.bits);
  // Beside a format of 16 bits or fewer, the rounding of fp32 is rarely what matters.
  const narrowest = Math.min(...space.formatKnobs.map((other) => space.bytes(from, other) ?? Infinity));
  const matters = valueBytes(now) <= Math.max(2, narrowest) || knob.kind !== "role";
  return [...(next && matters ? [next] : []), ...peers]
    .filter((format) => spell(format) !== spell(now))
    .map((format) => ({ [knob.name]: format }));
}

/** By how much rounding has raised the count that it has raised most. */
const iterationGrowth = (baseline: Outcome, { report }: Outcome): number =>
  Math.max(
    1,
    ...Object.entries(baseline.report.iterations).map(([layer, count]) =>
      count > 0 ? (report.iterations[layer] ?? 0) / count : 1,
    ),
  );

/** Each role or layer in the first format of each narrow width, those that round most coarsely first. */
export function variationsOf(space: Space, from: Settings): Settings[] {
  const knobs = space.formatKnobs.filter(
    (knob) => !knob.parent && isFormat(from[knob.name]) && !space.isPaired(from, knob),
  );
  return (["e4m3", "fp16", "fp32"] as const).flatMap((name) =>
    knobs.map((knob) => ({ ...from, [knob.name]: space.format(knob, name) })),
  );
}

/** Every change of one role or layer, and then of two, that saves at least `least` bytes. The mildest come first. */
export function cheaperThan(
  { settings: from, report }: Outcome,
  space: Space,
  least: [one: number, two: number],
): Settings[] {
  const changes = space.formatKnobs
    .filter((knob) => !knob.parent && isFormat(from[knob.name]) && !space.isPaired(from, knob))
    .map((knob) => space.ladder(knob).map((format) => ({ [knob.name]: format })));
  const pairs = changes.flatMap((first, index) =>
    changes
      .slice(index + 1)
      .flat()
      .flatMap((second) => first.map((change) => ({ ...change, ...second }))),
  );
  return [changes.flat(), pairs].flatMap((group, index) =>
    group
      .map((change) => ({ ...from, ...change }))
      .map((settings) => ({ settings, saving: space.saving(from, report.cost ?? {}, settings) }))
      .filter(({ saving }) => saving >= least[index])
      .sort((a, b) => a.saving - b.saving)
      .map(({ settings }) => settings),
  );
}

/** Each layer in the other format of its width, in which it may need fewer iterations. */
export const peersOf = (space: Space, from: Settings): Settings[] =>
  space.formatKnobs
    .filter(({ kind }) => kind === "layer")
    .flatMap((knob) =>
      space
        .ladder(knob)
        .filter((format) => valueBytes(format) <= 2 && valueBytes(format) === space.bytes(from, knob))
        .map((format) => ({ ...from, [knob.name]: format })),
    );
