// Whole processes, side by side with DOLFINx and FreeFEM. Their answers carry no bound, and ours does.
import { type Command, measure, type Measured, mpdeRun, reportOf, sideBySide, stageSeconds } from "./process";
import { poisson, square } from "./problems";
import { printHead, printRow } from "./table";

const ROUNDS = { long: 3, short: 7 };

/** Debian's own Python, which sees Debian's packages. */
function dolfinx(ranks: number, ...args: (number | string)[]): Command {
  const script = ["/usr/bin/python3", "test/bench/peers/poisson_dolfinx.py", ...args.map(String)];
  return ranks === 1
    ? script
    : ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", String(ranks), ...script];
}

const time = ({ seconds }: Measured) => `${seconds.toFixed(2)} s`;
const memory = ({ megabytes }: Measured) => `${megabytes.toFixed(0)} MB`;

async function compare(
  work: string,
  text: string,
  peer: string,
  commands: Command[],
  rounds: number,
  target: number,
) {
  const [own, ...others] = await sideBySide([mpdeRun(text), ...commands], rounds);
  const ours = reportOf(own);
  const found = others.filter((run) => run !== undefined);
  const fastest = found.toSorted((a, b) => a.seconds - b.seconds).at(0);
  const baseline = fastest ? `${peer}: ${time(fastest)}` : `${peer} is missing`;
  printRow({
    work,
    baseline,
    ours: time(ours),
    ratio: ours.seconds / (fastest?.seconds ?? NaN),
    target: `at most ${target}`,
  });
  return { ours, leanest: found.toSorted((a, b) => a.megabytes - b.megabytes).at(0) };
}

export async function benchPeers() {
  printHead("Work", "Baseline", "mpde", "Ratio", "Target");
  for (const [degree, halvings] of [
    [1, 8],
    [4, 6],
  ]) {
    // The first run compiles the peer's forms.
    await measure(dolfinx(1, 4, degree));
    const commands = [1, 2].map((ranks) => dolfinx(ranks, 4 * 2 ** halvings, degree));
    const { ours, leanest } = await compare(
      `Square, P${degree}, 1,050,625 unknowns`,
      square(halvings, degree),
      "DOLFINx",
      commands,
      ROUNDS.long,
      0.5,
    );
    if (leanest)
      printRow({
        work: "Its memory",
        baseline: `DOLFINx: ${memory(leanest)}`,
        ours: memory(ours),
        ratio: ours.megabytes / leanest.megabytes,
        target: "at most 1",
      });
    const { certificate, solve } = stageSeconds(ours.report);
    printRow({
      work: "Its certificate",
      baseline: `assembly and solve: ${solve.toFixed(2)} s`,
      ours: `${certificate.toFixed(2)} s`,
      ratio: certificate / solve,
      target: "at most 1",
    });
  }
  const freefem = ["FreeFem++", "-nw", "-v", "0", "test/bench/peers/lshape_freefem.edp", "1e-4"];
  await compare(
    "L-shape, P2, adapted to 1e-4",
    poisson("lshape(cells = 2)", 2, "adapt", "require error <= 1e-4"),
    "FreeFEM",
    [freefem],
    ROUNDS.short,
    0.5,
  );
  await measure(dolfinx(1, 4, 2));
  await compare(
    "P2 on 32 x 32, cold",
    poisson("rectangle(cells = [32, 32])", 2, ""),
    "DOLFINx",
    [dolfinx(1, 32, 2)],
    ROUNDS.short,
    0.25,
  );
}
