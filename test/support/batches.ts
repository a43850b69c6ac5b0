import { ENDLESS_PROBLEM } from "./problems";

const SMOOTH = `let known = sin(pi * x) * sin(pi * y)
pde u {
  -lap(u) = -lap(known)
  u = 0 on boundary
}
exact u = known
`;

/** Six quick runs. */
export const QUICK_STUDY = `let n = 4
let format = fp64
study {
  n in [4, 8, 16]
  format in [bf16, fp64]
}
mesh rectangle(cells = n)
${SMOOTH}precision { storage = format }
`;

/** Its first run ends at once, and its second iterates for many minutes. */
export const ENDLESS_STUDY = `let n = 2
study { n in [2, 150] }
${ENDLESS_PROBLEM.replace("[150, 150]", "n").replace("1000000", "if(n > 2, 1000000, 1)")}`;

/** Narrow formats meet its tolerance. */
export const TUNABLE_PROBLEM = `require error <= 0.6 # Loose.
mesh rectangle(cells = 8)
${SMOOTH}`;
