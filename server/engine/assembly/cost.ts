import type { KernelRole, PrecisionChoices } from "../../model/problem";
import type { KernelCost } from "../../report/report";
import type { UnitMode } from "../arithmetic/units";
import type { Form } from "../kernels/form";
import { roleCosts } from "../kernels/role-costs";
import type { Roles } from "../kernels/roles";

/** `times` products of a rows x depth matrix and a depth x columns one. */
interface Product {
  times: number;
  rows: number;
  columns: number;
  depth: number;
  /** Whether it runs on the unit, if there is one. */
  tiled: boolean;
}

interface Work {
  products: Product[];
  /** How many values each role writes. */
  values: Record<KernelRole, number>;
}

/** The work of the operator's cell kernels, as matrix products. The load and the facets are not counted. */
export function kernelCost(
  form: Form,
  cells: number,
  applications: number,
  { kernel, unit }: PrecisionChoices,
  roles: Roles,
): KernelCost {
  const { products, values } =
    kernel.value.kind === "matrix"
      ? matrixWork(form, cells)
      : actionWork(form, cells, applications, kernel.value);
  const { mode } = roles.precision;
  return {
    form: kernel.value.kind,
    unit: unit.value,
    multiplyAdds: multiplyAddsOf(products),
    ...(mode &&
      tileCost(
        products.filter(({ tiled }) => tiled),
        mode,
      )),
    roles: roleCosts(roles.arithmetic, values),
  };
}

/** Of two assemblies in the same formats. */
export function summedCost(a: KernelCost, b: KernelCost): KernelCost {
  const multiplyAdds = a.multiplyAdds + b.multiplyAdds;
  const capacity = (cost: KernelCost): number => cost.multiplyAdds / (1 - (cost.padding ?? 0));
  const roles = Object.entries(a.roles).map(([name, { format, bytes, overflows, underflows }]) => {
    const other = b.roles[name];
    const counts = { overflows: overflows + other.overflows, underflows: underflows + other.underflows };
    return [name, { format, bytes: bytes + other.bytes, ...counts }] as const;
  });
  const tiles = a.tileInstructions !== undefined && {
    tileInstructions: a.tileInstructions + (b.tileInstructions ?? 0),
    padding: 1 - multiplyAdds / (capacity(a) + capacity(b)),
  };
  return { ...a, multiplyAdds, ...tiles, roles: Object.fromEntries(roles) };
}

function matrixWork({ nodes, rule, terms, tables, weightRows }: Form, cells: number): Work {
  const size = nodes.length;
  const basis = tables.length * size * rule.count;
  const weights = cells * weightRows * rule.count;
  const times = cells * terms.length;
  return {
    products: [{ times, rows: size, columns: size, depth: rule.count, tiled: true }],
    values: {
      basis,
      geometry: weights,
      storage: basis + weights + times * size * rule.count,
      accumulate: cells * size * size,
    },
  };
}

/** One column for each cell of a batch (Croci and Wells 2024, (34)). The last batch may be short. */
function actionWork(
  { nodes, rule, tables, weightRows }: Form,
  cells: number,
  applications: number,
  { evaluation, batch }: { evaluation: "plain" | "tile"; batch: number },
): Work {
  const size = nodes.length;
  const onTiles = evaluation === "tile";
  const batches = [
    [Math.floor(cells / batch), batch],
    [1, cells % batch],
  ];
  const products = batches.flatMap(([count, columns]) => {
    const times = applications * count * tables.length;
    return [
      { times, rows: rule.count, columns, depth: size, tiled: onTiles },
      { times, rows: size, columns, depth: rule.count, tiled: true },
    ];
  });
  const basis = tables.length * size * rule.count;
  const atNodes = applications * cells * size;
  const atPoints = applications * cells * tables.length * rule.count;
  const values = {
    basis: basis + atNodes + atPoints,
    geometry: cells * weightRows * rule.count + atPoints,
    storage: basis + atPoints + (onTiles ? atNodes : 0),
    accumulate: atNodes,
  };
  return { products, values };
}

const multiplyAddsOf = (products: Product[]): number =>
  products.reduce((total, { times, rows, columns, depth }) => total + times * rows * columns * depth, 0);

function tileCost(products: Product[], { tile }: UnitMode): Pick<KernelCost, "tileInstructions" | "padding"> {
  const tileInstructions = products.reduce(
    (total, { times, rows, columns, depth }) =>
      total +
      times * Math.ceil(rows / tile.rows) * Math.ceil(columns / tile.columns) * Math.ceil(depth / tile.depth),
    0,
  );
  const capacity = tileInstructions * tile.rows * tile.columns * tile.depth;
  return { tileInstructions, padding: capacity === 0 ? 0 : 1 - multiplyAddsOf(products) / capacity };
}
