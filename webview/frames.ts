// Makes the frames of a time-dependent run smaller, for a file.
import type { Fields } from "../server/report/report";

/** Frames of one length, with the samples that agree in all of them held once. */
export interface SharedFrames {
  /** For each sample, its place in a frame of `distinct`. */
  places: Int32Array;
  distinct: Float64Array[];
}

/** Each cell holds its own samples, so a vertex's values come once for every cell round it. Nothing is lost. */
export function shareFrames(frames: Float64Array[]): SharedFrames {
  const digests = new Float64Array(frames[0].length);
  frames.forEach((values, frame) => values.forEach((value, i) => (digests[i] += value / (frame + Math.PI))));
  const placeOf = new Map<number, number>();
  const kept: number[] = [];
  const places = Int32Array.from(digests, (digest, i) => {
    const place = placeOf.get(digest);
    if (place !== undefined && frames.every((values) => Object.is(values[i], values[kept[place]])))
      return place;
    placeOf.set(digest, kept.length);
    return kept.push(i) - 1;
  });
  return { places, distinct: frames.map((values) => Float64Array.from(kept, (i) => values[i])) };
}

export function expandFrames({ places, distinct }: SharedFrames): Float64Array[] {
  return distinct.map((values) => new Float64Array(places).map((place) => values[place]));
}

/** Every `stride`th frame from the first on, and the last. */
export function thinFrames(fields: Fields, stride: number): Fields {
  const { times = [], maps } = fields;
  const isKept = (_: unknown, frame: number): boolean => frame % stride === 0 || frame === times.length - 1;
  return {
    ...fields,
    times: times.filter(isKept),
    maps: maps.map((map) => ({ ...map, earlier: map.earlier?.filter(isKept) })),
  };
}
