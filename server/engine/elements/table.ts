/** Functions and their derivatives at points: function k at point q is entry `q * size + k`. */
export interface Table {
  /** Of points. */
  count: number;
  /** Of functions. */
  size: number;
  values: Float64Array;
  /** One array for each reference axis. */
  derivatives: Float64Array[];
}

/** Points of a reference cell, with as many coordinates each as the cell has dimensions. */
export interface Points {
  count: number;
  points: Float64Array;
}

export function emptyTable(count: number, size: number, dimension: number): Table {
  const blank = (): Float64Array => new Float64Array(count * size);
  return { count, size, values: blank(), derivatives: Array.from({ length: dimension }, blank) };
}

/** Remembers a function of strings and numbers. Callers share the result, and must not change it. */
export function memoized<Args extends (string | number)[], Result>(
  compute: (...args: Args) => Result,
): (...args: Args) => Result {
  const known = new Map<string, Result>();
  return (...args) => {
    const key = args.join();
    if (!known.has(key)) known.set(key, compute(...args));
    return known.get(key) as Result;
  };
}

/** The integer points of the box [0, degree]^dimension, or of its simplex, with the first coordinate fastest. */
export function lattice(dimension: number, degree: number, simplex: boolean): number[][] {
  if (dimension === 0) return [[]];
  return Array.from({ length: degree + 1 }, (_, last) =>
    lattice(dimension - 1, simplex ? degree - last : degree, simplex).map((point) => [...point, last]),
  ).flat();
}

export const sum = (terms: number[]): number => terms.reduce((total, term) => total + term, 0);
