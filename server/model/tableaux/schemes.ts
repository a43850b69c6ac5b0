import { Arithmetic } from "../../engine/arithmetic/arithmetic";
import { customFormat } from "../../engine/arithmetic/format";
import type { Real } from "../../engine/arithmetic/real";
import { padded, type Tableau } from "./tableau";

export interface NamedScheme {
  /** As a sentence would name it. */
  title: string;
  coefficients: (wide: Arithmetic) => Tableau<Real>;
}

/** In which to derive coefficients that are then rounded once to this many bits. */
export const widerThan = (bits: number): Arithmetic => new Arithmetic(customFormat(Math.max(bits, 53) + 32));

/** (3 + sqrt 3) / 6 */
const sdirkDiagonal = (wide: Arithmetic): Real => wide.div(wide.add(3, wide.sqrt(3)), 6);

/** By catalogue name. The four-stage schemes are from Grant (2022), J. Sci. Comput. 92:6, who gives 15 digits. */
export const NAMED_SCHEMES: Record<string, NamedScheme> = {
  midpoint: {
    title: "the implicit midpoint rule",
    coefficients: () => padded({ low: [[0.5]], weights: [1] }),
  },
  sdirk: {
    title: "SDIRK",
    coefficients: (wide) => {
      const g = sdirkDiagonal(wide);
      return padded<Real>({ high: [[], [wide.fma(-2, g, 1)]], low: [[g], [0, g]], weights: [0.5, 0.5] });
    },
  },
  ark_4s3pa: {
    title: "4s3pA",
    coefficients: (wide) => {
      const g = sdirkDiagonal(wide);
      return padded<Real>({
        high: [
          [],
          [wide.sub(1, g)],
          [0.70949552381717, -0.865314250619423],
          [0.705123240545107, 0.943370088535775, -0.859818194486069],
        ],
        low: [[g], [], [0.051944240459852, 0, g]],
        weights: [0, 0.5, 0, 0.5],
      });
    },
  },
  ark_4s3pb: {
    title: "4s3pB",
    // The sum of the two matrices is rational, so taking `low` as the rest keeps order 3 in any format.
    coefficients: (wide) => {
      const high = [
        [],
        [2.543016042796356],
        [2.451484396921318, 0.024108961241221],
        [2.073861819468268, 2.367724727682735, 1.711868223075524],
      ];
      const sum = [[0.5], [wide.div(1, 6), 0.5], [-0.5, 0.5, 0.5], [1.5, -1.5, 0.5, 0.5]];
      const low = sum.map((row, i) => row.map((entry, j) => wide.sub(entry, high[i][j] ?? 0)));
      return padded<Real>({ high, low, weights: sum[3] });
    },
  },
  ark_4s3pc: {
    title: "4s3pC",
    coefficients: () =>
      padded({
        high: [
          [],
          [-0.05047036652753],
          [0.368613367355336, 0.273504374252976],
          [1.803794668975043, 0.097485042980759, -1.89566095234205],
        ],
        low: [
          [0.511243008730995],
          [-1.99934728286264, 1.95716106730239],
          [0.443312893511937, -0.573131033672219, 0.128283796414019],
          [-2, -0.160330320741428, 0.579597314161362, 1.48468892898199],
        ],
        weights: [0.002837446974069, 0.33626443365045, 0.806376720267787, -0.145478600892306],
      }),
  },
  rk4: {
    title: "RK4",
    coefficients: (wide) =>
      padded<Real>({
        high: [[], [0.5], [0, 0.5], [0, 0, 1]],
        weights: [6, 3, 3, 6].map((denominator) => wide.div(1, denominator)),
      }),
  },
  crank_nicolson: {
    title: "Crank-Nicolson",
    coefficients: () => padded({ high: [[], [0.5]], low: [[], [0, 0.5]], weights: [0.5, 0.5] }),
  },
};
