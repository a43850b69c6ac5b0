// The a priori estimates against runs, with one role at a time in 18 bits. docs/bounds.md quotes the ranges.
import { describe, expect, it } from "vitest";
import { KERNEL_ROLES } from "../../server/model/problem";
import { poisson, precisionBlock, projection } from "../bounds/files";
import { solved } from "../support/solved";

// No length is a power of two, so that rounding has something to round.
const PROBLEMS = {
  intervals: poisson("interval(x = [0, 1.3], cells = 30)", 3),
  "linear triangles": poisson("rectangle(x = [0, 1.3], cells = [13, 11])", 1),
  "cubic triangles": poisson("rectangle(x = [0, 1.3], cells = [7, 6])", 3),
  "an unstructured mesh": poisson('file("plate-41.msh")', 2),
  quadrilaterals: poisson("rectangle(x = [0, 1.3], cells = [5, 6], cell = quadrilateral)", 3),
  tetrahedra: poisson("box(x = [0, 1.3], cells = 3)", 2),
  "a large offset": poisson("rectangle(x = [0, 1.3], cells = [7, 6])", 2).replace("u = 0", "u = 300"),
  "a projection": projection("rectangle(x = [0, 1.3], cells = [5, 6])", 3),
};

describe.each([
  ["matrix", "solver { direct }", 15],
  ["action", "solver {\ncg(stop = steps(150))\njacobi\n}", 40],
] as const)("with kernel = %s", (kernel, solver, mostExcess) => {
  it.each(Object.entries(PROBLEMS))("the estimates follow a run on %s", (_, problem) => {
    for (const role of KERNEL_ROLES) {
      const precision = precisionBlock(`${role} = float(bits = 18)`, `kernel = ${kernel}`);
      const { bounds, error } = solved(problem + precision + solver);
      const [ofKernel, ofSolution] = [kernel, "solution"].map((of) =>
        bounds.find((bound) => bound.of === of && bound.role === role)!,
      );
      const ratio = ofSolution.estimate! / (error!.parts.assembly.actual! / error!.solutionNorm);
      expect(ratio, role).toBeGreaterThan(1 / 3);
      expect(ratio, role).toBeLessThan(mostExcess);
      expect(ofKernel.estimate, role).toBeGreaterThan(ofKernel.actual! / 3);
      // The slopes of linear functions are exact in any format.
      if (ofKernel.actual !== 0) expect(ofKernel.estimate, role).toBeLessThan(10 * ofKernel.actual!);
    }
  });
});
