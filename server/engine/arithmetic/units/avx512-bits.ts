// AVX512-BF16 on bit patterns, because a JavaScript number need not keep the payload of a NaN.
import { tileUnit, type TileUnit } from "./tile-unit";

const QUIET_BIT = 0x0040_0000;
const DEFAULT_NAN = 0xffc0_0000;

const single = new Float32Array(1);
const pattern = new Uint32Array(single.buffer);
let lane: TileUnit | undefined;

const isNaNPattern = (bits: number): boolean => (bits & 0x7fff_ffff) > 0x7f80_0000;

function valueOf(bits: number): number {
  pattern[0] = bits;
  return single[0];
}

function checked(bits: number, width: number): number {
  if (Number.isInteger(bits) && bits >= 0 && bits < 2 ** width) return bits;
  throw new RangeError(`${String(bits)} is no ${width}-bit pattern. Give a whole number below 2^${width}.`);
}

/** One lane of VDPBF16PS: the fp32 pattern of c + a[1] b[1] + a[0] b[0], from pairs of bf16 patterns. */
export function vdpbf16ps(a: [number, number], b: [number, number], c: number): number {
  const operands = [...[a[0], b[0], a[1], b[1]].map((half) => checked(half, 16) << 16), checked(c, 32)];
  const first = operands.find(isNaNPattern);
  if (first !== undefined) return (first | QUIET_BIT) >>> 0;
  const [a0, b0, a1, b1, addend] = operands.map(valueOf);
  lane ??= tileUnit("avx512", "bf16");
  single[0] = lane.dot([a0, a1], [b0, b1], addend);
  return Number.isNaN(single[0]) ? DEFAULT_NAN : pattern[0];
}

/** VCVTNEPS2BF16: an fp32 pattern to a bf16 one, to nearest. Unlike the format's own rounding, it flushes subnormals. */
export function vcvtneps2bf16(bits: number): number {
  if (isNaNPattern(checked(bits, 32))) return (bits | QUIET_BIT) >>> 16;
  if ((bits & 0x7f80_0000) === 0) return (bits >>> 16) & 0x8000;
  return (bits + 0x7fff + ((bits >>> 16) & 1)) >>> 16;
}
