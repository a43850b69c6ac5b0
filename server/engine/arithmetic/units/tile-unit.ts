import { Arithmetic } from "../arithmetic";
import { standardFormat } from "../format";
import { toNumber } from "../real";
import { errorFactor, type HardwareUnitName, type UnitMode, UNITS, type UnitStatus } from "../units";
import { unitProduct } from "./emulate";

export interface TileUnit {
  status: UnitStatus;
  /** Products that join the accumulator together. */
  block: number;
  /**
   * c + sum a[k] b[k], as one entry of the unit's matrix product. Longer sums chain blocks.
   * Arguments are first rounded to nearest in the unit's formats. A tf32 operand is rounded to fp32,
   * and then loses its low 13 bits as on the hardware.
   */
  dot: (a: ArrayLike<number>, b: ArrayLike<number>, c?: number) => number;
  /** The f of |dot - exact| <= f (|c| + sum |a[k] b[k]|), if no operand is subnormal and nothing leaves the range. */
  errorFactor: (products: number) => number;
}

export interface TileUnitOptions {
  /** The format of c and of the result. By default fp32, or fp64 for fp64 inputs. */
  accumulator?: string;
}

/** The emulated inner product of a unit, for inputs of this format. */
export function tileUnit(name: string, format: string, { accumulator }: TileUnitOptions = {}): TileUnit {
  const mode = findMode(name, format, accumulator);
  const accumulate = new Arithmetic(standardFormat(mode.accumulator));
  const product = unitProduct(mode, accumulate);
  const toInput = inputConversion(mode);
  return {
    status: mode.status,
    block: mode.block,
    dot: (a, b, c = 0) => {
      const [left, right] = [numbers(a, "a").map(toInput), numbers(b, "b").map(toInput)];
      if (left.length !== right.length)
        throw new RangeError(`a has ${left.length} entries and b has ${right.length}. Give them one length.`);
      if (typeof c !== "number") throw new TypeError(`c must be a number, but it has the type ${typeof c}.`);
      product.begin(accumulate.round(c));
      product.add(left, 0, right, 0, left.length);
      return toNumber(product.total());
    },
    errorFactor: (products) => {
      if (Number.isInteger(products) && products >= 0) return errorFactor(mode, products);
      throw new RangeError(`The number of products must be a whole number, not ${String(products)}.`);
    },
  };
}

function findMode(name: string, format: string, accumulator: string | undefined): UnitMode {
  const list = (names: string[]): string => [...new Set(names)].join(", ");
  if (!Object.hasOwn(UNITS, name))
    throw new RangeError(`There is no unit "${String(name)}". The units are ${list(Object.keys(UNITS))}.`);
  const { modes } = UNITS[name as HardwareUnitName];
  const candidates = modes.filter(({ input }) => input === format);
  if (candidates.length === 0) {
    const inputs = list(modes.map(({ input }) => input));
    throw new RangeError(`${name} does not take "${String(format)}". It takes ${inputs}.`);
  }
  const mode = candidates.find((each) => accumulator === undefined || each.accumulator === accumulator);
  if (mode) return mode;
  const accumulators = list(candidates.map((each) => each.accumulator));
  throw new RangeError(`${name} accumulates ${format} in ${accumulators}, not in "${String(accumulator)}".`);
}

function inputConversion({ input }: UnitMode): (x: number) => number {
  const dropsBits = input === "tf32";
  const arithmetic = new Arithmetic(standardFormat(input, { rounding: dropsBits ? "zero" : "nearest" }));
  return (x) => toNumber(arithmetic.round(dropsBits ? Math.fround(x) : x));
}

function numbers(values: ArrayLike<number>, name: string): Float64Array {
  if (typeof values !== "object" || typeof values?.length !== "number")
    throw new TypeError(`${name} must be an array of numbers.`);
  return Float64Array.from({ length: values.length }, (_, k) => {
    if (typeof values[k] === "number") return values[k];
    throw new TypeError(`${name}[${k}] must be a number, but it has the type ${typeof values[k]}.`);
  });
}
