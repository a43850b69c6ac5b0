// Time and memory for each unknown, as the problem grows and as it loses its regularity.
import { mpdeRun, reportOf, sideBySide } from "./process";
import { plate, poisson, square } from "./problems";
import { printHead } from "./table";

const ROUNDS = 3;

const CASES: [string, string][] = [
  ["Square, P1", poisson("rectangle(cells = [5, 5], refine = 6)", 1)],
  ["Square, P1", square(8, 1)],
  ["Square, P1", square(9, 1)],
  ["Square, P4", square(6, 4)],
  ["Plate, variable K, P1", plate(6, 1)],
  ["Plate, variable K, P4", plate(4, 4)],
  ["Cube, P1", poisson("box(cells = [6, 6, 6], refine = 3)", 1)],
  ["Cube, P1", poisson("box(cells = [6, 6, 6], refine = 4)", 1)],
  ["Square, P1, `direct`", poisson("rectangle(cells = [500, 500])", 1, "direct")],
];

export async function benchScaling() {
  printHead(
    "Problem",
    "Unknowns",
    "Seconds",
    "Of them in the solver",
    "Microseconds an unknown",
    "Bytes an unknown",
  );
  for (const [name, text] of CASES) {
    const { seconds, megabytes, report } = reportOf((await sideBySide([mpdeRun(text)], ROUNDS))[0]);
    const { dofs = NaN, timings } = report;
    const figures = [
      seconds.toFixed(2),
      timings.solver.toFixed(2),
      ((1e6 * seconds) / dofs).toFixed(1),
      ((2 ** 20 * megabytes) / dofs).toFixed(0),
    ];
    console.log(`| ${name} | ${dofs.toLocaleString("en")} | ${figures.join(" | ")} |`);
  }
}
