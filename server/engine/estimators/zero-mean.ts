/** Takes the mean out of a dense system's load, and penalises it in the solution. `integrals` are those of the basis. */
export function imposeZeroMean(
  matrix: Float64Array,
  load: Float64Array,
  integrals: ArrayLike<number>,
  size = integrals.length,
): void {
  let [volume, total, diagonal] = [0, 0, 0];
  for (let i = 0; i < size; i++) {
    volume += integrals[i];
    total += load[i];
    diagonal += matrix[i * size + i] / size;
  }
  for (let i = 0; i < size; i++) {
    const share = integrals[i] / volume;
    load[i] -= total * share;
    for (let j = 0; j < size; j++) matrix[i * size + j] += (diagonal * share * integrals[j]) / volume;
  }
}
