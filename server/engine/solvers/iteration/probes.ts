/** What a stop rule may ask about an iterate, beyond its linear system. */
export interface ErrorProbes {
  /** Estimates the error that no linear solver can reduce. It is dear. */
  errorAbove: (x: Float64Array) => number;
}
