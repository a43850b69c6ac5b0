/**
 * Stage i is y_i = u + dt sum_j (high_ij F(y_j) + low_ij Fe(y_j)), and the step adds dt sum_j weights_j F(y_j).
 * F is the rate in the high format and Fe in the low one (Burnett, Gottlieb and Grant 2022, equation 2.4).
 * Both matrices are square and lower triangular, and only `low` has a diagonal.
 */
export interface Tableau<Entry = number> {
  high: Entry[][];
  low: Entry[][];
  weights: Entry[];
}

/** Fills in the zeros that were left out. */
export function padded<Entry>({
  high = [],
  low = [],
  weights,
}: Partial<Tableau<Entry>> & Pick<Tableau<Entry>, "weights">): Tableau<Entry | 0> {
  const square = (rows: Entry[][]): (Entry | 0)[][] =>
    weights.map((_, i) => weights.map((_, j) => rows[i]?.[j] ?? 0));
  return { high: square(high), low: square(low), weights };
}

export function mapTableau<From, To>(
  { high, low, weights }: Tableau<From>,
  change: (entry: From) => To,
): Tableau<To> {
  const row = (entries: From[]): To[] => entries.map((entry) => change(entry));
  return { high: high.map(row), low: low.map(row), weights: row(weights) };
}

/** The scheme's matrix when both formats are exact. */
export const butcherMatrix = ({ high, low }: Tableau): number[][] =>
  high.map((row, i) => row.map((entry, j) => entry + low[i][j]));

export const rowSums = (matrix: number[][]): number[] =>
  matrix.map((row) => row.reduce((sum, entry) => sum + entry, 0));

export const dot = (a: number[], b: number[]): number => a.reduce((sum, entry, i) => sum + entry * b[i], 0);

export const times = (matrix: number[][], x: number[]): number[] => matrix.map((row) => dot(row, x));

export const usesLowFormat = ({ low }: Tableau): boolean => low.flat().some((entry) => entry !== 0);

/** 0 if no stage is implicit. */
export const largestDiagonal = ({ low }: Tableau): number =>
  Math.max(...low.map((row, i) => Math.abs(row[i])));

/**
 * Follows each implicit stage y = r + dt a Fe(y) by explicit ones, y <- r + dt a F(y). Later stages and the
 * update use the last of them. In exact arithmetic this changes nothing.
 */
export function corrected<Entry>(tableau: Tableau<Entry | 0>, corrections: number): Tableau<Entry | 0> {
  type Row = (Entry | 0)[];
  const [high, low]: Row[][] = [[], []];
  const finalPlaces: number[] = [];
  const spread = (row: Row): Row => {
    const moved = new Array<Entry | 0>(high.length).fill(0);
    finalPlaces.forEach((place, j) => (moved[place] = row[j]));
    return moved;
  };
  tableau.low.forEach((lowRow, i) => {
    const diagonal = lowRow[i];
    low.push([...spread(lowRow), diagonal]);
    high.push(spread(tableau.high[i]));
    for (let k = 0; diagonal !== 0 && k < corrections; k++) {
      low.push(spread(lowRow));
      high.push(spread(tableau.high[i]).with(-1, diagonal));
    }
    finalPlaces.push(high.length - 1);
  });
  return padded({ high, low, weights: spread(tableau.weights) });
}
