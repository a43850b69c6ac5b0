import type { Field, Fields } from "../../report/report";
import { sampleFields } from "../outputs/fields";
import type { NodalView } from "./semi-discrete";
import type { ErrorSplit } from "./split";

/** In all frames of all maps. */
const MOST_VALUES = 3_000_000;
const MOST_VALUES_IN_A_MAP = 50_000;

const DESCRIPTIONS = {
  rounding: "The distance from the same steps in wide precision.",
  time: "The error of the steps, estimated from shorter ones.",
};

/** Keeps the maps at some of the times, as many as a fixed budget holds. */
export class Frames {
  private readonly frames: { time: number; fields: Fields }[] = [];
  private offers = 0;
  private stride = 1;

  constructor(
    private readonly clock: { time: number },
    private readonly maps: () => Fields,
    private readonly expectedOffers: number,
  ) {}

  offer(): void {
    if (this.offers++ % this.stride !== 0) return;
    const { maps } = this.take();
    const size = maps.reduce((sum, { values }) => sum + values.length, 0);
    this.stride = Math.ceil(this.expectedOffers / Math.max(1, Math.floor(MOST_VALUES / size) - 1));
  }

  /** It ends at the state that the run has reached. */
  fields(): Fields {
    if (this.frames.at(-1)?.time !== this.clock.time) this.take();
    const { fields } = this.frames[this.frames.length - 1];
    const earlierOf = ({ name }: Field): Float64Array[] =>
      this.frames
        .slice(0, -1)
        .flatMap(({ fields }) => fields.maps.find((map) => map.name === name)?.values ?? []);
    const maps = fields.maps.map((map) => ({ ...map, earlier: earlierOf(map) }));
    return { ...fields, maps, times: this.frames.map(({ time }) => time) };
  }

  private take(): Fields {
    const fields = this.maps();
    this.frames.push({ time: this.clock.time, fields });
    return fields;
  }
}

/** The unknowns of the user's pass, and the parts of their error. */
export function splitMaps(split: ErrorSplit, view: NodalView): Fields {
  const { problem, values, time } = split.own;
  const names = problem.components.map(({ name }) => name);
  const solutions = sampled(view, view.values(values, time), names);
  const errors = (["rounding", "time"] as const).flatMap((part) => {
    const error = split.inState(part);
    const titles = names.map((name) => `${part} error${names.length > 1 ? ` of ${name}` : ""}`);
    return (error ? sampled(view, view.values(error), titles) : []).map(({ maps: [map] }): Field => ({
      ...map,
      description: DESCRIPTIONS[part],
      kind: "error",
      values: map.values.map(Math.abs),
    }));
  });
  return { ...solutions[0], maps: [...solutions.flatMap(({ maps }) => maps), ...errors] };
}

function sampled({ space }: NodalView, nodal: Float64Array, names: string[]): Fields[] {
  const length = nodal.length / names.length;
  return names.map((name, index) => {
    const values = nodal.subarray(index * length, (index + 1) * length);
    return sampleFields(space, values, name, undefined, [], MOST_VALUES_IN_A_MAP);
  });
}
