/** Below this a copy for another thread costs less than shared memory does. */
const LEAST_SHARED_BYTES = 2 ** 17;

interface ArrayKind<Values> {
  new (buffer: ArrayBufferLike): Values;
  BYTES_PER_ELEMENT: number;
}

/**
 * Zeros that other threads can read at little cost. It is for arrays that last: shared memory does not
 * hasten the garbage collector. Their `slice` and `map` are plain again.
 */
export function shareable<Values>(Kind: ArrayKind<Values>, length: number): Values {
  const bytes = length * Kind.BYTES_PER_ELEMENT;
  return new Kind(bytes < LEAST_SHARED_BYTES ? new ArrayBuffer(bytes) : new SharedArrayBuffer(bytes));
}
