import type { Layer } from "../../../model/problem";
import type { Diagnostic } from "../../../report/diagnostic";
import { fillSlot } from "../../../report/diagnostic";
import type { Series, Table } from "../../../report/report";
import { formatLabel, valueBytes } from "../../arithmetic/format";
import type { Account } from "../scheme";
import type { Phi } from "./phi";
import type { Lane } from "./products";

const MOST_SAMPLES = 256;

/** Gamma at evenly spaced steps. Every other sample goes whenever they become too many. */
export class GammaRecord {
  private samples: [time: number, gamma: number][] = [];
  private stride = 1;
  private steps = 0;

  add(time: number, gamma: number): void {
    if (this.steps++ % this.stride !== 0 || !Number.isFinite(gamma)) return;
    this.samples.push([time, gamma]);
    if (this.samples.length <= MOST_SAMPLES) return;
    this.samples = this.samples.filter((_, index) => index % 2 === 0);
    this.stride *= 2;
  }

  series({ range }: Layer): Series[] {
    if (this.samples.length === 0) return [];
    const [x, y] = [0, 1].map((column) => this.samples.map((sample) => sample[column]));
    const scales = { x: "linear", y: "linear" } as const;
    return [{ name: "gamma", xLabel: "time", yLabel: "gamma", kind: "actual", x, y, scales, range }];
  }
}

const labelOf = ({ kernels }: Lane): string => formatLabel(kernels.arithmetic.format);

/** Products in fp64 that would move as many bytes of values (Balos et al. 2023, eq. 14). */
export const effectiveProducts = (lanes: Lane[]): number =>
  lanes.reduce(
    (sum, { products, kernels }) => sum + (products * valueBytes(kernels.arithmetic.format)) / 8,
    0,
  );

const allProducts = (lanes: Lane[]): number => lanes.reduce((sum, { products }) => sum + products, 0);

export function krylovAccount(phi: Phi, layer: Layer): Account {
  const { lanes } = phi.products;
  const cost = lanes
    .filter(({ kernels }) => kernels.work.values > 0)
    .map((lane) => ({
      layer: layer.name,
      format: labelOf(lane),
      operations: lane.kernels.work.operations,
      bytes: lane.kernels.work.values * valueBytes(lane.kernels.arithmetic.format),
    }));
  return {
    iterations: { [layer.name]: allProducts(lanes) },
    cost,
    tables: [productTable(phi, layer)],
    diagnostics: unusedFormats(phi, layer),
  };
}

function productTable({ products: { lanes }, counts }: Phi, { options, range }: Layer): Table {
  const isModel = lanes.length > 1 && options.rounds.value === "result";
  return {
    title: "Products with the Jacobian",
    description:
      `${counts.calls} Krylov calls took ${counts.substeps} substeps, with at most ${counts.largestBasis} basis vectors. ` +
      "An effective count weighs a product by its format's bytes over fp64's. It is a model, not a timing." +
      (isModel ? " The narrower products round their result alone, which flatters them." : ""),
    columns: ["argument", "format", "products", "effective"],
    rows: [
      ...lanes.map((lane) => [lane.name, labelOf(lane), lane.products, effectiveProducts([lane])]),
      ["all", "", allProducts(lanes), effectiveProducts(lanes)],
    ],
    range,
  };
}

function unusedFormats({ products: { lanes }, counts }: Phi, { options }: Layer): Diagnostic[] {
  const { largestBasis } = counts;
  const isUnreached = ({ from }: Lane): boolean =>
    from > largestBasis && from <= (options.basis.value as number);
  return lanes.slice(1).flatMap((lane): Diagnostic[] => {
    if (largestBasis === 0 || !isUnreached(lane)) return [];
    const name = `${lane.name}_from`;
    const message = `No product was in \`${labelOf(lane)}\`: no basis had more than ${largestBasis} vectors, and \`${name}\` is ${lane.from}. Lower it.`;
    const earlier = String(Math.ceil(largestBasis * (lane.name === "middle" ? 0.25 : 0.6)));
    const fixes = [fillSlot(`Set ${name} to ${earlier}`, options[name].slot, earlier)];
    return [{ code: "unused-format", severity: "hint", message, range: options[lane.name].range, fixes }];
  });
}
