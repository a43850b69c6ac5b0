import { type Format, standardFormat, type StandardFormatName, unitRoundoff } from "./format";

export const UNIT_NAMES = [
  "none", "amx", "avx512", "arm", "v100", "a100", "ada", "h100", "b200", "mi250", "mi300",
] as const; // prettier-ignore
export type UnitName = (typeof UNIT_NAMES)[number];
export type HardwareUnitName = Exclude<UnitName, "none">;

/** `measured`: the model matches recorded hardware results bit for bit. `documented`: no hardware check. */
export type UnitStatus = "measured" | "documented";

/** Terms are cut to `alignedBits` fraction bits of the largest, and their sum to `resultBits`. */
export interface TruncatedSum {
  kind: "truncated";
  alignedBits: number;
  resultBits: number;
  /** Terms are never aligned to a lower exponent than this. */
  leastExponent: number;
}

/** How one block of products joins the accumulator. */
export type BlockSum =
  TruncatedSum | { kind: "even-odd" | "high-first" | "round-to-odd" | "pairwise" | "round-down" | "fused" };

/** What a unit does with one input format and one accumulator format. */
export interface UnitMode {
  input: StandardFormatName;
  accumulator: StandardFormatName;
  status: UnitStatus;
  /** Products that join the accumulator together. */
  block: number;
  /** One instruction does C (rows x columns) += A (rows x depth) B (depth x columns). */
  tile: { rows: number; columns: number; depth: number };
  /** Whether subnormal inputs count as zero, and whether subnormal results become zero. */
  flushes: { inputs: boolean; results: boolean };
  sum: BlockSum;
}

export interface Unit {
  title: string;
  /** The order and rounding of its sums, in a sentence. */
  description: string;
  status: UnitStatus;
  source: string;
  /** The usual one first. */
  modes: UnitMode[];
}

const FLUSHING = { inputs: true, results: true };
const GRADUAL = { inputs: false, results: false };
const KHATTAK_MIKAITIS = "Khattak and Mikaitis, Accurate Models of NVIDIA Tensor Cores, doi:10.1145/3830409";
const MMA_SIM = "Xie, Wang, Yang and Yang (2025), MMA-Sim, arXiv:2511.10909";

const tile = (rows: number, columns: number, depth: number): UnitMode["tile"] => ({ rows, columns, depth });

function modes(
  inputs: StandardFormatName[],
  mode: Pick<UnitMode, "block" | "tile" | "sum"> & Partial<UnitMode>,
): UnitMode[] {
  return inputs.map((input) => ({
    input,
    accumulator: "fp32",
    status: "documented",
    flushes: GRADUAL,
    ...mode,
  }));
}

function truncating(
  inputs: StandardFormatName[],
  block: number,
  shape: UnitMode["tile"],
  sum: Omit<TruncatedSum, "kind">,
  accumulator: StandardFormatName = "fp32",
): UnitMode[] {
  return modes(inputs, {
    accumulator,
    status: "measured",
    block,
    tile: shape,
    sum: { kind: "truncated", ...sum },
  });
}

/** The 16-bit and tf32 modes that NVIDIA's cores have had since the A100. */
function tensorCoreModes(
  block: number,
  alignedBits: number,
  leastExponent: number,
  leastInFp16: number,
): UnitMode[] {
  const wide = { alignedBits, resultBits: 23, leastExponent };
  const narrow = { alignedBits, resultBits: 10, leastExponent: leastInFp16 };
  return [
    ...truncating(["bf16", "fp16"], block, tile(16, 8, 16), wide),
    ...truncating(["fp16"], block, tile(16, 8, 16), narrow, "fp16"),
    ...truncating(["tf32"], block / 2, tile(16, 8, 8), wide),
  ];
}

function fp8Modes(block: number, shape: UnitMode["tile"], leastExponent: number): UnitMode[] {
  return truncating(["e4m3", "e5m2"], block, shape, { alignedBits: 13, resultBits: 13, leastExponent });
}

const FP64_MODES = modes(["fp64"], {
  accumulator: "fp64",
  block: 1,
  tile: tile(8, 8, 4),
  sum: { kind: "fused" },
});

function tensorCore(title: string, unitModes: UnitMode[]): Unit {
  const { block } = unitModes[0];
  return {
    title: `NVIDIA ${title} tensor core`,
    description: `Aligns ${block} exact 16-bit products and the accumulator to the largest, truncates each, adds them and truncates the sum, so sums of one sign drift towards zero.`,
    status: "measured",
    source: KHATTAK_MIKAITIS,
    modes: unitModes,
  };
}

const AMX = { block: 32, tile: tile(16, 16, 32), sum: { kind: "even-odd" } } as const;

export const UNITS: Record<HardwareUnitName, Unit> = {
  amx: {
    title: "Intel AMX",
    description:
      "Sums the even and the odd ones of 32 products apart by fused multiply-adds, adds the two sums, then adds the accumulator.",
    status: "documented",
    source: "Intel Software Developer's Manual, TDPBF16PS and TDPFP16PS",
    modes: [
      ...modes(["bf16"], { ...AMX, flushes: FLUSHING }),
      ...modes(["fp16"], { ...AMX, flushes: { inputs: false, results: true } }),
    ],
  },
  avx512: {
    title: "AVX512-BF16",
    description: "Each of 16 lanes adds two products by fused multiply-adds, the second product first.",
    status: "measured",
    source: "VDPBF16PS results recorded on an AMD EPYC (family 26); no Intel processor was measured",
    modes: modes(["bf16"], {
      status: "measured",
      block: 2,
      tile: tile(1, 1, 32),
      flushes: FLUSHING,
      sum: { kind: "high-first" },
    }),
  },
  arm: {
    title: "Arm BFMMLA",
    description: "Adds two products, then the accumulator, rounding every step to odd (FPCR.EBF = 0).",
    status: "documented",
    source: "Arm's BFDotAdd pseudocode, as QEMU renders it",
    modes: modes(["bf16"], {
      block: 2,
      tile: tile(2, 2, 4),
      flushes: FLUSHING,
      sum: { kind: "round-to-odd" },
    }),
  },
  v100: tensorCore("V100", [
    ...truncating(["fp16"], 4, tile(8, 8, 4), { alignedBits: 23, resultBits: 23, leastExponent: -126 }),
    ...truncating(
      ["fp16"],
      4,
      tile(8, 8, 4),
      { alignedBits: 23, resultBits: 10, leastExponent: -19 },
      "fp16",
    ),
  ]),
  a100: tensorCore("A100", [...tensorCoreModes(8, 24, -132, -20), ...FP64_MODES]),
  ada: tensorCore("Ada", [...tensorCoreModes(8, 24, -132, -20), ...fp8Modes(16, tile(16, 8, 32), -132)]),
  h100: tensorCore("H100", [
    ...tensorCoreModes(16, 25, -133, -21),
    ...fp8Modes(32, tile(64, 8, 32), -133),
    ...FP64_MODES,
  ]),
  // Its fp8 modes are left out: the published models do not match the published measurements.
  b200: tensorCore("B200", [...tensorCoreModes(16, 25, -133, -21), ...FP64_MODES]),
  mi250: {
    title: "AMD MI250 matrix core",
    description: "Adds four products pairwise, then the accumulator, rounding every step to nearest.",
    status: "documented",
    source: MMA_SIM,
    modes: modes(["bf16", "fp16"], {
      block: 4,
      tile: tile(16, 16, 16),
      flushes: FLUSHING,
      sum: { kind: "pairwise" },
    }),
  },
  mi300: {
    title: "AMD MI300 matrix core",
    description:
      "Aligns and truncates 8 exact 16-bit products, rounds their sum and the accumulator down to a common grid, adds them and rounds to nearest.",
    status: "documented",
    source: MMA_SIM,
    modes: [
      ...modes(["bf16", "fp16"], { block: 8, tile: tile(16, 16, 16), sum: { kind: "round-down" } }),
      ...modes(["tf32"], { block: 4, tile: tile(16, 16, 8), sum: { kind: "round-down" } }),
    ],
  },
};

/** Absent for `none`, and if the unit does not take these formats. Their rounding options play no part. */
export function unitMode(name: UnitName, input: Format, accumulator: Format): UnitMode | undefined {
  if (name === "none") return undefined;
  return UNITS[name].modes.find((mode) => mode.input === input.name && mode.accumulator === accumulator.name);
}

/** n u / (1 - n u), the bound on n roundings (Higham 2002, Lemma 3.1). Infinity where there is none. */
export function gamma(roundings: number, roundoff: number): number {
  return roundings * roundoff < 1 ? (roundings * roundoff) / (1 - roundings * roundoff) : Infinity;
}

/**
 * The worst that one term of a chained sum of products can meet, in roundings to nearest of the
 * accumulator's format. A truncation counts by its size, so the result need not be whole.
 */
export function unitRoundings({ sum, block, accumulator }: UnitMode, products: number): number {
  const blocks = Math.ceil(products / block);
  switch (sum.kind) {
    case "even-odd":
      return block / 2 + blocks;
    case "high-first":
    case "fused":
      return products;
    case "round-to-odd":
      return 2 * (1 + blocks);
    case "pairwise":
      return 2 + blocks;
    case "round-down":
      return blocks * (block + 2 + 2 ** -7);
    case "truncated": {
      const roundoff = unitRoundoff(standardFormat(accumulator));
      const ofResult = accumulator === "fp16" ? roundoff : 2 ** -sum.resultBits;
      return (blocks * ((block + 1) * 2 ** -sum.alignedBits + ofResult)) / roundoff;
    }
  }
}

/**
 * The f of |computed - exact| <= f (|c| + sum |a_k b_k|). Rigorous for the model if no operand is
 * subnormal and nothing leaves the range. Rounding the inputs is extra.
 */
export function errorFactor(mode: UnitMode, products: number): number {
  return gamma(unitRoundings(mode, products), unitRoundoff(standardFormat(mode.accumulator)));
}
