// Kernels on arrays that live anywhere. They pass through one small workspace, a chunk at a time.
import type { Arithmetic } from "../arithmetic/arithmetic";
import { leadingPart } from "../arithmetic/error-free";
import { MODERATE_LEAST, MODERATE_MOST } from "../arithmetic/nearest";
import type { Reals } from "../arithmetic/real";
import { hasFusedKernel, Workspace } from "./workspace";

/** Three of them stay in the first cache. */
export const CHUNK = 1024;
/** Shorter arrays do not repay their copying. */
export const LEAST_CHUNK = 24;
/** The most zeros that a kernel needs after its operands. */
const PADDING = 32;
const FP32_SPLITTER = 2 ** 29 + 1;

let shared: { workspace?: Workspace } | undefined;

const sharedWorkspace = (): Workspace | undefined =>
  (shared ??= { workspace: Workspace.withArrays(CHUNK + PADDING, CHUNK + PADDING, CHUNK + PADDING) })
    .workspace;

/** Whether its products with fp32 values are exact. */
function isShort(factor: number): boolean {
  const size = Math.abs(factor);
  const moderate = size === 0 || (size >= MODERATE_LEAST && size <= MODERATE_MOST);
  return moderate && leadingPart(factor, FP32_SPLITTER) === factor;
}

function copyIn(to: Float64Array, from: Float64Array, start: number, count: number, zeros: number): number {
  to.set(count === from.length ? from : from.subarray(start, start + count));
  for (let k = count; k < count + zeros; k++) to[k] = 0;
  return to.byteOffset;
}

/** out = factor x with one rounding, in a format that fits fp64. It draws as `arithmetic.mul` would, entry by entry. */
export function roundScaled(
  arithmetic: Arithmetic,
  out: Float64Array,
  factor: number,
  x: Float64Array,
): void {
  const worthIt = x.length >= LEAST_CHUNK && isShort(factor);
  for (let start = 0; start < x.length; start += CHUNK) {
    const end = Math.min(start + CHUNK, x.length);
    if (worthIt && roundChunk(arithmetic, out, factor, x, start, end - start)) continue;
    if (factor === 1) for (let i = start; i < end; i++) out[i] = arithmetic.roundNumber(x[i]);
    else for (let i = start; i < end; i++) out[i] = arithmetic.mulNumbers(factor, x[i]);
  }
}

function roundChunk(
  arithmetic: Arithmetic,
  out: Float64Array,
  factor: number,
  x: Float64Array,
  start: number,
  count: number,
): boolean {
  const workspace = sharedWorkspace();
  if (!workspace) return false;
  const { format, random } = arithmetic;
  const [values, words] = workspace.arrays;
  const kernels = workspace.roundingTo(format);
  const stochastic = format.rounding === "stochastic";
  if (stochastic) {
    const state = random.stateFor(count);
    if (!state) return false;
    kernels.useRandom(...state, words.byteOffset);
  }
  if (!workspace.accepts(kernels.roundScaled(copyIn(values, x, start, count, 7), count, factor), arithmetic))
    return false;
  if (stochastic) random.skip(kernels.drawsTaken());
  out.set(values.subarray(0, count), start);
  return true;
}

/** c = a b + c, entry by entry with one rounding, on `count` entries from the given starts. */
export function multiplyAdd(
  arithmetic: Arithmetic,
  c: Reals,
  cStart: number,
  a: Reals,
  aStart: number,
  b: Reals,
  bStart: number,
  count: number,
): void {
  const fits = count >= LEAST_CHUNK && count <= CHUNK && hasFusedKernel(arithmetic);
  const workspace = fits && sharedWorkspace();
  if (workspace && c instanceof Float64Array && a instanceof Float64Array && b instanceof Float64Array) {
    const [sums, left, right] = workspace.arrays;
    const outcome = workspace
      .roundingTo(arithmetic.format)
      .multiplyAdd(
        copyIn(sums, c, cStart, count, 1),
        copyIn(left, a, aStart, count, 1),
        copyIn(right, b, bStart, count, 1),
        count,
      );
    if (workspace.accepts(outcome, arithmetic)) return c.set(sums.subarray(0, count), cStart);
  }
  for (let k = 0; k < count; k++) c[cStart + k] = arithmetic.fma(a[aStart + k], b[bStart + k], c[cStart + k]);
}

/** y += factor x on at most a chunk, in a narrow format that rounds to nearest. False if it did nothing. */
export function axpyChunk(
  arithmetic: Arithmetic,
  y: Float64Array,
  factor: number,
  x: Float64Array,
  yStart: number,
  xStart: number,
  count: number,
): boolean {
  const workspace = isShort(factor) && sharedWorkspace();
  if (!workspace) return false;
  const [sums, terms] = workspace.arrays;
  const outcome = workspace
    .roundingTo(arithmetic.format)
    .axpy(copyIn(sums, y, yStart, count, 1), factor, copyIn(terms, x, xStart, count, 1), count);
  if (!workspace.accepts(outcome, arithmetic)) return false;
  y.set(sums.subarray(0, count), yStart);
  return true;
}

/** The same for an inner product that adds runs in order, and the runs pairwise. */
export function dotChunk(
  arithmetic: Arithmetic,
  x: Float64Array,
  y: Float64Array,
  xStart: number,
  yStart: number,
  count: number,
  runLength: number,
): number | undefined {
  const workspace = sharedWorkspace();
  if (!workspace) return undefined;
  const [left, right] = workspace.arrays;
  const outcome = workspace
    .roundingTo(arithmetic.format)
    .dot(
      copyIn(left, x, xStart, count, PADDING),
      copyIn(right, y, yStart, count, PADDING),
      Math.ceil(count / runLength),
      runLength,
    );
  return workspace.accepts(outcome, arithmetic) ? right[0] : undefined;
}
