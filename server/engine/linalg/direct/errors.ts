/** The matrix has no inverse in the arithmetic that factored it. */
export class SingularMatrix extends Error {
  constructor(message = "The matrix is singular.") {
    super(message);
  }
}

/** An entry of the matrix, or one that elimination formed, is infinite or NaN. */
export class NonFiniteFactor extends SingularMatrix {
  constructor() {
    super("The matrix or its factors hold values that are not finite.");
  }
}

/** Thrown before the memory is asked for. */
export class FactorTooLarge extends Error {
  constructor(bytes: number, limit: number) {
    const gigabytes = (count: number): string => `${Number((count / 1e9).toPrecision(2))} GB`;
    super(`The factors would take ${gigabytes(bytes)}, over the limit of ${gigabytes(limit)}.`);
  }
}
