// Emulated arithmetic beside its baselines, in one process.
import { f16round } from "@petamoriken/float16";
import { Arithmetic } from "../../server/engine/arithmetic/arithmetic";
import { type Format, FP32, FP64, standardFormat } from "../../server/engine/arithmetic/format";
import { type HardwareUnitName, unitMode } from "../../server/engine/arithmetic/units";
import { unitSum } from "../../server/engine/kernels/lanes";
import { TableProduct } from "../../server/engine/kernels/table-product";
import { factorize } from "../../server/engine/linalg/direct/multifrontal";
import { kernelsFor } from "../../server/engine/linalg/native-kernels";
import { matrixIn } from "../../server/engine/linalg/operator";
import { laplacian, noise } from "../support/matrices";
import { median, type Row } from "./table";

const [FP16, BF16] = [standardFormat("fp16"), standardFormat("bf16")];
const WARM_UPS = 6;
const ROUNDS = 9;

type Work = () => unknown;

const repeated =
  (times: number, work: Work): Work =>
  () => {
    for (let k = 0; k < times; k++) work();
  };

function nanoseconds(work: Work): number {
  const start = performance.now();
  work();
  return 1e6 * (performance.now() - start);
}

/** The two take turns, so that a busy machine slows both. */
function sideBySide(baseline: Work, ours: Work, items: number): number[] {
  const rounds = Array.from({ length: WARM_UPS + ROUNDS }, () => [baseline, ours].map(nanoseconds));
  return [0, 1].map((side) => median(rounds.slice(WARM_UPS).map((round) => round[side])) / items);
}

const shown = (time: number, note: string): string => `${time.toPrecision(3)} ns${note}`;

function speedUp(work: string, name: string, [baseline, ours]: number[], least?: number): Row {
  const target = least ? `at least ${least} times faster` : "none (times faster)";
  return {
    work,
    baseline: shown(baseline, `, ${name}`),
    ours: shown(ours, ""),
    ratio: baseline / ours,
    target,
  };
}

function slowDown(work: string, name: string, [baseline, ours]: number[], most: number): Row {
  const target = `at most ${most} times slower`;
  return {
    work,
    baseline: shown(baseline, `, ${name}`),
    ours: shown(ours, ""),
    ratio: ours / baseline,
    target,
  };
}

function roundingRows(): Row[] {
  const x = noise(100_000);
  const out = new Float64Array(x.length);
  const passes = 10;
  const library = repeated(passes, () => {
    for (let i = 0; i < x.length; i++) out[i] = f16round(x[i]);
  });
  const roundingTo = (format: Format): Work => {
    const kernels = kernelsFor(new Arithmetic(format));
    return repeated(passes, () => kernels.scale(out, 1, x));
  };
  const [nearest, stochastic] = [FP16, { ...FP16, rounding: "stochastic" } as const].map(roundingTo);
  return [
    speedUp("Rounding to fp16, a value", "f16round", sideBySide(library, nearest, passes * x.length), 8),
    slowDown(
      "Stochastic rounding to fp16, a value",
      "nearest",
      sideBySide(nearest, stochastic, passes * x.length),
      3,
    ),
  ];
}

function iterationRows(): Row[] {
  const exact = laplacian([300, 300]);
  const steps = 5;
  const stepsIn = (format: Format): Work => {
    const arithmetic = new Arithmetic(format);
    const kernels = kernelsFor(arithmetic);
    const matrix = matrixIn(kernels, exact);
    const load = noise(exact.rows).map((value) => value / 8);
    const [x, r, p, q] = [0, 1, 1, 0].map((factor) => kernels.rounded(load, factor));
    let rho = kernels.dot(r, r);
    return repeated(steps, () => {
      const alpha = arithmetic.div(rho, kernels.dot(p, kernels.multiply(q, matrix, p))) as number;
      kernels.axpy(x, alpha, p);
      kernels.axpy(r, -alpha, q);
      const last = rho;
      rho = kernels.dot(r, r);
      kernels.axpy(kernels.scale(p, arithmetic.div(rho, last), p), 1, r);
    });
  };
  return [FP16, BF16, FP32].map((format) => {
    const times = sideBySide(stepsIn(FP64), stepsIn(format), steps * exact.rows);
    return slowDown(`A step of CG in ${format.name}, an unknown`, "fp64", times, 2);
  });
}

function unitRow(unit: HardwareUnitName, input: Format, least?: number): Row {
  const [rows, depth, columns] = [64, 256, 32];
  const arithmetic = new Arithmetic(FP32);
  const mode = unitMode(unit, input, FP32)!;
  const stored = (length: number, seed: number) =>
    kernelsFor(new Arithmetic(input)).rounded(noise(length, seed));
  const summation = {
    product: unitSum(mode, arithmetic),
    role: "accumulate",
    arithmetic,
    flushes: mode.flushes.inputs,
    mode,
  } as const;
  const product = new TableProduct(summation, [stored(rows * depth, 1)], rows);
  const operands = Array.from({ length: columns }, (_, j) => stored(depth, j + 2));
  const out = new Float64Array(rows * columns);
  const scalar = () =>
    operands.forEach((column, j) => {
      for (let i = 0; i < rows; i++) product.multiplyRow(i, column, out, i * columns + j);
    });
  const simd = () => operands.forEach((column, j) => product.multiply(column, out, j, columns));
  const times = sideBySide(scalar, simd, rows * depth * columns);
  return speedUp(`Matrix product on ${unit} in ${input.name}, a multiply-add`, "scalar", times, least);
}

function directRow(): Row {
  const kernels = kernelsFor(new Arithmetic(FP64));
  const tick = () => {};
  const grid = laplacian([500, 500]);
  const times = [1, 2, 3].map((seed) => {
    // A new pattern has no ordering yet.
    const matrix = { ...grid, columnIndex: grid.columnIndex.slice() };
    const load = noise(matrix.rows, seed);
    return nanoseconds(() => factorize(matrix, kernels, tick).solve(load, tick)) / 1e9;
  });
  const seconds = median(times);
  const work = "Ordering, factoring and solving 250,000 unknowns in 2D";
  return { work, baseline: "3 s", ours: `${seconds.toFixed(2)} s`, ratio: seconds / 3, target: "under 1" };
}

export function benchArithmetic(): Row[] {
  return [
    ...roundingRows(),
    ...iterationRows(),
    unitRow("amx", BF16, 20),
    unitRow("v100", FP16, 3),
    unitRow("a100", FP16, 3),
    unitRow("h100", BF16, 3),
    directRow(),
  ];
}
