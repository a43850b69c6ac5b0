// The binary form of a WebAssembly module with one function, for loops that depend on the user's equation.

export type Code = number[];

export function unsigned(value: number): Code {
  const rest = value >>> 7;
  return rest === 0 ? [value] : [(value & 0x7f) | 0x80, ...unsigned(rest)];
}

const vector = (opcode: number): Code => [0xfd, ...unsigned(opcode)];

/** On two lanes of fp64. `larger` is `a < b ? b : a`, which passes over a NaN in b. */
export const PAIRS = {
  add: vector(0xf0),
  subtract: vector(0xf1),
  multiply: vector(0xf2),
  divide: vector(0xf3),
  sqrt: vector(0xef),
  abs: vector(0xec),
  negate: vector(0xed),
  min: vector(0xf4),
  max: vector(0xf5),
  larger: vector(0xf7),
  bitsAnd: vector(0x4e),
  throughFp32: [...vector(0x5e), ...vector(0x5f)],
};

export const get = (local: number): Code => [0x20, ...unsigned(local)];
export const set = (local: number): Code => [0x21, ...unsigned(local)];
export const tee = (local: number): Code => [0x22, ...unsigned(local)];
export const load = (offset: number): Code => [...vector(0x00), 3, ...unsigned(offset)];
export const store = (offset: number): Code => [...vector(0x0b), 3, ...unsigned(offset)];

const [PAIR_BYTES, WORD, VECTOR] = [16, 0x7f, 0x7b];

/** Runs `body`, and moves the `pointers` on by a pair, until the first of them reaches `end`. */
export function overPairs(body: Code, pointers: number[], end: number): Code {
  const advance = pointers.flatMap((pointer) => [...get(pointer), 0x41, PAIR_BYTES, 0x6a, ...set(pointer)]);
  return [0x03, 0x40, ...body, ...advance, ...get(pointers[0]), ...get(end), 0x49, 0x0d, 0, 0x0b];
}

const sized = (bytes: Code): Code => [...unsigned(bytes.length), ...bytes];
const named = (name: string): Code => sized([...name].map((letter) => letter.charCodeAt(0)));
const sectionOfOne = (id: number, entry: Code): Code => [id, ...sized([1, ...entry])];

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
  const bytes = [
    ...[0, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
    ...sectionOfOne(1, [0x60, ...sized(new Array<number>(addresses).fill(WORD)), 0]),
    ...sectionOfOne(2, [...named("env"), ...named("memory"), 2, 0, 0]),
    ...sectionOfOne(3, [0]),
    ...sectionOfOne(7, [...named("run"), 0, 0]),
    ...sectionOfOne(10, sized([1, ...unsigned(vectors), VECTOR, ...code, 0x0b])),
  ];
  if (modules.size > MOST_KEPT_MODULES) modules.clear();
  const key = bytes.join();
  const module = modules.get(key) ?? new WebAssembly.Module(Uint8Array.from(bytes));
  modules.set(key, module);
  return new WebAssembly.Instance(module, { env: { memory } }).exports.run as () => void;
}
