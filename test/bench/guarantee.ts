// npm run guarantee -- [count] [first seed]: checks the bounds of random problems against their known solutions.
import { type Family, problemOf } from "../support/any-problem";
import { solved } from "../support/solved";
import { violations } from "../support/violations";

interface Tally {
  cases: number;
  failed: number;
  bounded: number;
  violations: number;
  ratios: number[];
}

/** Below this relative error, `upper` is mostly its allowance for fp64, and the ratio says nothing. */
const ROUNDING = 1e-10;

const tallies = new Map<Family | "all", Tally>();

function tallyOf(name: Family | "all"): Tally {
  const tally = tallies.get(name) ?? { cases: 0, failed: 0, bounded: 0, violations: 0, ratios: [] };
  tallies.set(name, tally);
  return tally;
}

function attempt(text: string) {
  try {
    const report = solved(text);
    return { report, faults: violations(report) };
  } catch (error) {
    return { faults: String(error).split("\n") };
  }
}

function check(seed: number): void {
  const { family, text } = problemOf(seed);
  const { report, faults } = attempt(text);
  if (faults.length > 0)
    console.log(`# Seed ${seed}\n${faults.map((fault) => `# ${fault}\n`).join("")}${text}`);
  const { upper, actual = 0 } = report?.error?.total ?? {};
  for (const tally of [tallyOf("all"), tallyOf(family)]) {
    tally.cases++;
    if (report?.status === "failed") tally.failed++;
    if (faults.length > 0) tally.violations++;
    if (upper === undefined) continue;
    tally.bounded++;
    if (actual > ROUNDING * (report?.error?.solutionNorm ?? 0)) tally.ratios.push(upper / actual);
  }
}

function summary({ ratios, ...counts }: Tally) {
  const sorted = Float64Array.from(ratios).sort();
  const at = (share: number): number =>
    Number(sorted[Math.floor(share * (sorted.length - 1))]?.toPrecision(4));
  const { bounded, ...others } = counts;
  return { ...others, "with upper": bounded, "least upper/actual": at(0), median: at(0.5), largest: at(1) };
}

const [count = 1000, first = 0] = process.argv.slice(2).map(Number);
if (!Number.isInteger(count) || count < 1 || !Number.isInteger(first)) {
  console.error("Give whole numbers: npm run guarantee -- [count] [first seed]");
  process.exit(2);
}
for (let done = 1; done <= count; done++) {
  check(first + done - 1);
  if (done % 250 === 0) console.error(JSON.stringify(summary(tallyOf("all"))));
}
console.table(Object.fromEntries([...tallies].map(([name, tally]) => [name, summary(tally)])));
process.exitCode = tallyOf("all").violations > 0 ? 1 : 0;
