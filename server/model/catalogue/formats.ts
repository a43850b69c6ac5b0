import {
  type Rounding,
  STANDARD_FORMAT_NAMES,
  type StandardFormatName,
} from "../../engine/arithmetic/format";
import { choice, type Entry, integer, type Parameter, words } from "./entry";

const OPTIONS: Parameter[] = [
  {
    name: "rounding",
    type: words("rounding mode", {
      nearest: "To the nearest value, and to the even one on a tie.",
      zero: "Towards zero. The unit roundoff doubles, and errors of one sign add up.",
      up: "Towards plus infinity. The unit roundoff doubles, and the errors add up.",
      down: "Towards minus infinity. The unit roundoff doubles, and the errors add up.",
      stochastic:
        "Up or down at random, so that the expected error is zero. The worst error doubles. `seed` fixes the draws.",
    } satisfies Record<Rounding, string>),
    default: "nearest",
    help: "How every result is rounded.",
  },
  {
    name: "subnormals",
    type: { kind: "boolean" },
    default: "true",
    help: "If false, results below the normal range become zero.",
  },
  {
    name: "saturate",
    type: { kind: "boolean" },
    default: "false",
    help: "If true, overflow gives the largest finite value.",
  },
];

const STANDARD: Record<StandardFormatName, Pick<Entry, "help" | "citation" | "aliases">> = {
  fp128: {
    help: "IEEE 754 quadruple precision: 113 significand bits and 15 exponent bits. Its emulation is slow.",
    aliases: ["quad", "float128", "binary128", "f128"],
  },
  fp64: {
    help: "IEEE 754 double precision: 53 significand bits and 11 exponent bits. It is the machine's own arithmetic.",
    aliases: ["double", "float64", "binary64", "f64"],
  },
  fp32: {
    help: "IEEE 754 single precision: 24 significand bits and 8 exponent bits.",
    aliases: ["single", "float32", "binary32", "f32"],
  },
  tf32: {
    help: "NVIDIA's tensor-core input format: the 11 significand bits of fp16 with the range of fp32.",
    aliases: ["tensorfloat32", "tfloat32"],
  },
  fp16: {
    help: "IEEE 754 half precision: 11 significand bits and 5 exponent bits. Its range is narrow: it overflows above 65504.",
    aliases: ["half", "float16", "binary16", "f16"],
  },
  bf16: {
    help: "bfloat16: 8 significand bits with the range of fp32.",
    aliases: ["bfloat16", "bfloat"],
  },
  e5m2: {
    help: "The OCP 8-bit format with 3 significand bits and 5 exponent bits. Its largest value is 57344.",
    aliases: ["bf8", "float8_e5m2"],
  },
  e4m3: {
    help: "The OCP 8-bit format with 4 significand bits and 4 exponent bits. Its largest value is 448. It has no infinity: overflow gives NaN unless it saturates.",
    aliases: ["fp8", "float8", "float8_e4m3"],
  },
};

export const FORMATS: Entry[] = [
  ...STANDARD_FORMAT_NAMES.map((name): Entry => ({
    name,
    category: "format",
    parameters: OPTIONS,
    ...STANDARD[name],
  })),
  {
    name: "float",
    category: "format",
    parameters: [
      { name: "bits", type: integer(2, 4096), help: "The significand's width, the hidden bit included." },
      {
        name: "exponent",
        type: integer(2, 20),
        otherwise: "unbounded",
        help: "The width of the exponent field, in bits.",
      },
      ...OPTIONS,
    ],
    help: "A binary format of any width, narrower or wider than fp64. With no `exponent` it neither overflows nor underflows, which isolates the effect of the significand.",
  },
  {
    name: "auto",
    category: "format",
    parameters: [],
    help: "The narrowest standard format that the a priori bounds allow. Several `auto` choices share the tolerance equally. The editor shows which it is.",
  },
];

export const FORMAT_TYPE = choice("format", FORMATS);
