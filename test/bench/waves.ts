// Whole runs of ADER-DG, in CPU time: the acoustic wave on 9 x 9 cells at degree 5, 1258 steps.
import { solved } from "../support/solved";
import { acoustic } from "../support/wave-runs";
import { median, type Row } from "./table";

const FORMATS = ["fp64", "fp16", "bf16", "fp32"];
const ROUNDS = 5;

function cpuSeconds(format: string): number {
  const start = process.cpuUsage();
  solved(acoustic({ degree: 5, precision: `default = ${format}` }));
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1e6;
}

/** The formats take turns, after one round that compiles their loops. A narrow run includes its replay in fp64. */
export function benchWaves(): Row[] {
  const rounds = Array.from({ length: 1 + ROUNDS }, () => FORMATS.map(cpuSeconds)).slice(1);
  const seconds = FORMATS.map((_, k) => median(rounds.map((round) => round[k])));
  return FORMATS.map((format, k) => ({
    work: `ADER-DG in ${format}`,
    baseline: k === 0 ? "3 s" : `${seconds[0].toFixed(2)} s, fp64`,
    ours: `${seconds[k].toFixed(2)} s`,
    ratio: seconds[k] / (k === 0 ? 3 : seconds[0]),
    target: ["under 1", "under 3"][k] ?? "none",
  }));
}
