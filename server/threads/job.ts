/** What each worker is sent for one call of `Pool.map`. */
export interface Job {
  id: number;
  task: string;
  input: unknown;
  count: number;
  /** On shared memory, indexed by NEXT_PIECE and ANSWERS. */
  counters: Int32Array;
}

export const NEXT_PIECE = 0;
export const ANSWERS = 1;

/** A piece that threw has no result: the calling thread does it again, and so meets the exception itself. */
export interface Answer {
  id: number;
  piece: number;
  done?: { result: unknown };
}

/** Each piece goes to the first thread that asks. */
export function* claimedPieces({ counters, count }: Job): Generator<number> {
  for (
    let piece = Atomics.add(counters, NEXT_PIECE, 1);
    piece < count;
    piece = Atomics.add(counters, NEXT_PIECE, 1)
  )
    yield piece;
}
