import { KERNEL_ROLES, type KernelRole, type PrecisionChoices } from "../../model/problem";
import { Arithmetic } from "../arithmetic/arithmetic";
import { customFormat, type Format, FP64, isNative } from "../arithmetic/format";
import type { Reals } from "../arithmetic/real";
import { CellKernel } from "../kernels/cell-kernel";
import { ExactWeights } from "../kernels/exact-weights";
import { type Form, operatorForm } from "../kernels/form";
import { Pacer } from "../kernels/pacer";
import { byRole, type KernelPrecision, kernelPrecision, Roles } from "../kernels/roles";
import { absolute } from "../kernels/underflow";
import type { Mesh } from "../mesh/mesh";
import { upTo } from "../mesh/reference-cell";
import type { Monitor } from "../monitor";
import type { Discretization } from "./discretization";
import { sampleCells } from "./sample-cells";

export interface KernelError {
  of: "matrix" | "action";
  role: KernelRole | "all";
  /** Largest entry error over largest entry, on the worst cell of the sample. Infinity if an entry is not finite. */
  actual: number;
}

const MOST_CELLS = 32;
/** Multiply-adds for each kernel that is compared, on plain numbers and on BigInt. */
const BUDGET = { narrow: 3e6, wide: 4e4 };
const LEAST_CELLS = 4;
const LEAST_NODES = 4;
/** The reference has at least this many bits more than what it measures. */
const SPARE_BITS = 16;

/**
 * The kernels' errors on a sample of cells: for each role that is not the machine's own fp64, and for
 * all together. The fp64 tables, vertices and data count as exact.
 */
export function measureKernelErrors(
  { equation, space }: Discretization,
  choices: PrecisionChoices,
  monitor: Monitor,
): KernelError[] {
  const precision = kernelPrecision(choices);
  const emulated = KERNEL_ROLES.filter((role) => !isNative(precision.formats[role]));
  if (emulated.length === 0) return [];
  const of = choices.kernel.value.kind;
  const form = operatorForm(equation, space.element);
  const cells = sampleCells(space.mesh, MOST_CELLS);
  const pacer = new Pacer(monitor);
  const bitsOf = (role: KernelRole): number => precision.formats[role].bits;

  return [...emulated, "all" as const].flatMap((role) => {
    const bits = role === "all" ? Math.min(...KERNEL_ROLES.map(bitsOf)) : bitsOf(role);
    const wide = bits + SPARE_BITS > FP64.bits;
    const exact = wide ? customFormat(bits + 2 * SPARE_BITS) : FP64;
    const slow = wide || emulated.some((each) => bitsOf(each) > FP64.bits);
    const sample = affordable(form, space.mesh, cells, of, slow ? BUDGET.wide : BUDGET.narrow);
    const [measured, reference] = comparison(precision, role, exact).map((roles) =>
      tensorsOf(new CellKernel(sample.form, space.mesh, roles, 0, pacer), of),
    );
    const errors = sample.cells.map((cell) => relativeError(measured(cell), reference(cell), exact));
    const known = errors.filter((error) => error !== undefined);
    return known.length > 0 ? [{ of, role, actual: Math.max(...known) }] : [];
  });
}

/** The roles to measure, and those of their reference. */
function comparison(precision: KernelPrecision, role: KernelRole | "all", exact: Format): [Roles, Roles] {
  const allExact = { ...precision, formats: byRole(() => exact), mode: undefined };
  if (role === "all") return [new Roles(precision), new Roles(allExact)];
  if (role !== "accumulate") {
    const formats = { ...allExact.formats, [role]: precision.formats[role] };
    // An operand that a unit flushes is lost to the range of storage.
    const flushesInputs = role === "storage" && precision.mode?.flushes.inputs;
    return [new Roles({ ...allExact, formats, flushesInputs }), new Roles(allExact)];
  }
  // A unit takes stored operands only, so both sides get the same ones and differ in their last sums alone.
  return [new Roles(precision), new Roles(precision, exact)];
}

/** Croci and Wells' test vector for the action. */
function tensorsOf(kernel: CellKernel, of: KernelError["of"]): (cell: number) => Reals {
  const size = kernel.form.nodes.length;
  const w = Float64Array.from({ length: size }, (_, k) => (2.123456789 * (k + 1)) / size);
  return (cell) => (of === "matrix" ? kernel.matrix(cell) : kernel.action(cell, w, kernel.weights(cell)));
}

/** Absent if the reference is zero or not finite, which is then the fault of another role. */
function relativeError(computed: Reals, reference: Reals, exact: Format): number | undefined {
  const arithmetic = new Arithmetic(exact);
  let [error, size] = [0, 0];
  for (let k = 0; k < reference.length; k++) {
    error = Math.max(error, absolute(arithmetic.sub(computed[k], reference[k])));
    size = Math.max(size, absolute(reference[k]));
  }
  if (!(size > 0 && size < Infinity)) return undefined;
  return Number.isNaN(error) ? Infinity : error / size;
}

/** Fewer cells as the degree rises, and then only a block of each matrix. */
function affordable(
  form: Form,
  mesh: Mesh,
  cells: number[],
  of: KernelError["of"],
  budget: number,
): { form: Form; cells: number[] } {
  const size = form.nodes.length;
  const perEntry = form.terms.length * form.rule.count;
  const perCell = of === "matrix" ? size * size * perEntry : 2 * size * form.tables.length * form.rule.count;
  const count = Math.floor(budget / perCell);
  if (of === "action" || count >= Math.min(LEAST_CELLS, cells.length))
    return { form, cells: cells.slice(0, Math.max(count, 1)) };
  const few = cells.slice(
    0,
    Math.max(1, Math.min(LEAST_CELLS, Math.floor(budget / (perEntry * LEAST_NODES ** 2)))),
  );
  const nodes = Math.max(LEAST_NODES, Math.floor(Math.sqrt(budget / (perEntry * few.length))));
  return { form: restricted(form, heaviestFunctions(form, mesh, few, nodes)), cells: few };
}

/**
 * The functions with the largest diagonal entries, from each cell in turn. Their block holds the
 * largest entry of each cell's matrix, and the errors follow the entries' sizes.
 */
function heaviestFunctions(form: Form, mesh: Mesh, cells: number[], count: number): number[] {
  const { tables, terms, rule, nodes } = form;
  const exact = new ExactWeights(form, mesh);
  const rankings = cells.map((cell) => {
    const weights = exact.at(cell);
    const diagonal = nodes.map((_, k) => {
      let total = 0;
      for (const { test, trial, weight } of terms)
        for (let q = 0, entry = k * rule.count; q < rule.count; q++, entry++)
          total += tables[test][entry] * weights[weight * rule.count + q] * tables[trial][entry];
      return Math.abs(total);
    });
    return upTo(nodes.length).sort((a, b) => diagonal[b] - diagonal[a]);
  });
  return [...new Set(nodes.flatMap((_, rank) => rankings.map((ranking) => ranking[rank])))].slice(0, count);
}

function restricted(form: Form, functions: number[]): Form {
  const { count } = form.rule;
  const tables = form.tables.map((table) => {
    const rows = new Float64Array(functions.length * count);
    functions.forEach((k, row) => rows.set(table.subarray(k * count, (k + 1) * count), row * count));
    return rows;
  });
  return { ...form, tables, nodes: functions.map((k) => form.nodes[k]) };
}
