/** R(z), by which a step multiplies a mode with dt lambda = z: a ratio of polynomials, lowest power first. */
export type Amplification = { numerator: number[]; denominator: number[] } | "exact";

/** What is known of a time-stepping layer before it runs. */
export interface SchemeFacts {
  /** As a sentence would name it. */
  title: string;
  order: number;
  /** Whether it hands nothing to the layers under it, and so needs short steps on a fine mesh. */
  explicit: boolean;
  amplification: Amplification;
}
