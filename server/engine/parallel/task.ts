/**
 * Work that falls into pieces, which any thread may do in any order, and more than once. Its input and
 * results are plain data. Large arrays should be `shared`: the others are copied for each thread.
 */
export interface Task<Input, Result> {
  /** Its key in `TASKS`. */
  name: string;
  /** Runs once on each thread that takes part. A piece may write only its own entries of a shared array. */
  prepare(input: Input, tick: () => void): (piece: number) => Result;
}

export interface Pool {
  /**
   * The results of pieces 0 to count - 1, in order. The count must not depend on the pool, so that no result
   * does. With one piece, no other thread is troubled.
   */
  map<Input, Result>(task: Task<Input, Result>, input: Input, count: number, tick: () => void): Result[];
}

export const ONE_THREAD: Pool = {
  map: (task, input, count, tick) => {
    const work = task.prepare(input, tick);
    return Array.from({ length: count }, (_, piece) => work(piece));
  },
};

interface ArrayKind<Values> {
  new (buffer: SharedArrayBuffer): Values;
  BYTES_PER_ELEMENT: number;
}

/** Zeros that all threads can reach without a copy. */
export function shared<Values>(Kind: ArrayKind<Values>, length: number): Values {
  return new Kind(new SharedArrayBuffer(length * Kind.BYTES_PER_ELEMENT));
}
