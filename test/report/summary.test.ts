import fc from "fast-check";
import { describe, expect, it } from "vitest";
import type { Diagnostic } from "../../server/report/diagnostic";
import { emptyReport, type Quantity, type Status } from "../../server/report/report";
import { summarize } from "../../server/report/summary";
import { line } from "../webview/reports";

function answer(
  total: Quantity,
  parts: Record<string, Quantity> = {},
  solutionNorm = 2,
  status: Status = "ok",
) {
  const advised = Object.entries(parts).map(
    ([name, part]) => [name, { ...part, range: line(1), advice: `mend ${name}` }] as const,
  );
  return summarize({
    ...emptyReport(status),
    error: { norm: "energy", total, parts: Object.fromEntries(advised), solutionNorm },
  });
}

const fault = (number: number, message: string) =>
  ({ severity: "error", range: line(number), message }) as Diagnostic;

describe("the answer in one sentence", () => {
  it("gives the bound, its share of the solution, the largest part and the cure", () => {
    expect(
      answer({ upper: 0.03, actual: 0.02 }, { discretization: { upper: 1e-3 }, assembly: { upper: 0.029 } }),
    ).toBe(
      "The error in the energy norm is <= 0.03 (1.5% of the solution), a proven bound; " +
        "its largest part is the assembly error: to reduce it, mend assembly.",
    );
  });

  it.each([
    [{ estimate: 3e-7 }, 2, "~ 3.00e-7 (1.50e-7 of the solution), an estimate."],
    [{ upper: Infinity, estimate: 50 }, 2, "~ 50 (25 times the solution), an estimate."],
    [{ actual: 0.5 }, 0, "0.5, as measured."],
    [{ estimate: 0.5 }, Infinity, "~ 0.5, an estimate."],
    [{ estimate: NaN }, NaN, "not finite."],
    [{ lower: 1 }, 2, "not known."],
  ])("words the total %o", (total, solutionNorm, words) => {
    expect(answer(total, {}, solutionNorm)).toBe(`The error in the energy norm is ${words}`);
  });

  it("never prints a bound below the true one", () => {
    fc.assert(
      fc.property(fc.double({ min: 1e-3, max: 9, noNaN: true }), (upper) => {
        const [, absolute, percent] = /<= (\S+) \((\S+)%/.exec(answer({ upper })) ?? [];
        expect(Number(absolute)).toBeGreaterThanOrEqual(upper);
        expect(Number(percent)).toBeGreaterThanOrEqual(100 * (upper / 2));
      }),
    );
  });

  it("blames a part that is NaN before any other, and never one that is zero", () => {
    expect(answer({ estimate: 1 }, { time: { upper: 9 }, algebraic: { estimate: NaN } })).toContain(
      "mend algebraic",
    );
    expect(answer({ upper: 0 }, { time: { upper: 0 } })).not.toContain("time");
  });

  it("says so when the answer is that of a run that failed or was stopped", () => {
    expect(answer({ upper: 1 }, {}, 2, "failed")).toMatch(/^The run failed, and the error/);
    expect(answer({ upper: 1 }, {}, 2, "stopped")).toMatch(/^The run was stopped early, and the error/);
  });

  it("says why there is no answer", () => {
    expect(summarize(emptyReport("invalid", [fault(3, "Did you mean k?"), fault(9, "No.")]))).toBe(
      "Nothing was solved, because the file has 2 errors, the first on line 3: Did you mean k?",
    );
    expect(summarize(emptyReport("failed", [fault(7, "cg broke down.")]))).toBe(
      "The run failed on line 7: cg broke down.",
    );
    expect(summarize(emptyReport("stopped"))).toBe("The run was stopped before it had an answer.");
  });
});
