// The binary form of a WebAssembly module with one function, for loops that depend on the user's equation.

export type Code = number[];

/** Far quicker than `flat` or spreading. */
export const joined = (...parts: Code[]): Code => ([] as Code).concat(...parts);

export function unsigned(value: number): Code {
  const rest = value >>> 7;
  return rest === 0 ? [value] : [(value & 0x7f) | 0x80, ...unsigned(rest)];
}

const vector = (opcode: number): Code => [0xfd, ...unsigned(opcode)];

type FloatOperation =
  "abs" | "negate" | "sqrt" | "add" | "subtract" | "multiply" | "divide" | "min" | "max" | "larger";

/** The opcodes of fp64 lie 12 above those of fp32. `larger` is `a < b ? b : a`, which passes over a NaN in b. */
const floatOperations = (first: number): Record<FloatOperation, Code> => ({
  abs: vector(first),
  negate: vector(first + 1),
  sqrt: vector(first + 3),
  add: vector(first + 4),
  subtract: vector(first + 5),
  multiply: vector(first + 6),
  divide: vector(first + 7),
  min: vector(first + 8),
  max: vector(first + 9),
  larger: vector(first + 11),
});

/** On four lanes of fp32, on two of fp64, and on four words. */
export const SINGLES = floatOperations(0xe0);
export const DOUBLES = floatOperations(0xec);
export const WORDS = {
  and: vector(0x4e),
  add: vector(0xae),
  shiftRight: (bits: number): Code => [0x41, bits, ...vector(0xad)],
};

/** Joins a half of each of two vectors. The halves are numbered from 0 to 3. */
export const halves = (...chosen: [number, number]): Code => [
  ...vector(0x0d),
  ...chosen.flatMap((half) => Array.from({ length: 8 }, (_, byte) => 8 * half + byte)),
];

/** Between two lanes of fp64 and the low two of fp32. */
export const [DEMOTE, PROMOTE] = [vector(0x5e), vector(0x5f)];

export const get = (local: number): Code => [0x20, ...unsigned(local)];
export const set = (local: number): Code => [0x21, ...unsigned(local)];
export const tee = (local: number): Code => [0x22, ...unsigned(local)];
export const load = (offset: number): Code => [...vector(0x00), 3, ...unsigned(offset)];
export const store = (offset: number): Code => [...vector(0x0b), 3, ...unsigned(offset)];

const [WORD, VECTOR] = [0x7f, 0x7b];

/** Runs `body`, and moves the `pointers` on by fewer than 64 `bytes`, until the first of them reaches `end`. */
export function repeated(body: Code, pointers: number[], bytes: number, end: number): Code {
  const advance = pointers.flatMap((pointer) => [...get(pointer), 0x41, bytes, 0x6a, ...set(pointer)]);
  return joined([0x03, 0x40], body, advance, get(pointers[0]), get(end), [0x49, 0x0d, 0, 0x0b]);
}

const sized = (bytes: Code): Code => joined(unsigned(bytes.length), bytes);
const named = (name: string): Code => sized([...name].map((letter) => letter.charCodeAt(0)));
const sectionOfOne = (id: number, entry: Code): Code => joined([id], sized(joined([1], entry)));

/** Passes over one problem then share their optimised machine code. */
const modules = new Map<string, WebAssembly.Module>();
const MOST_KEPT_MODULES = 500;

/** Its first locals are `addresses` parameters, in bytes. `vectors` more follow. */
export function functionOn(
  memory: WebAssembly.Memory,
  addresses: number,
  vectors: number,
  code: Code,
): (...addresses: number[]) => void {
  const bytes = Buffer.from(
    joined(
      [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
      sectionOfOne(1, [0x60, ...sized(new Array<number>(addresses).fill(WORD)), 0]),
      sectionOfOne(2, [...named("env"), ...named("memory"), 2, 0, 0]),
      sectionOfOne(3, [0]),
      sectionOfOne(7, [...named("run"), 0, 0]),
      sectionOfOne(10, sized(joined([1], unsigned(vectors), [VECTOR], code, [0x0b]))),
    ),
  );
  if (modules.size > MOST_KEPT_MODULES) modules.clear();
  const key = bytes.toString("latin1");
  const module = modules.get(key) ?? new WebAssembly.Module(bytes);
  modules.set(key, module);
  return new WebAssembly.Instance(module, { env: { memory } }).exports.run as () => void;
}
