import type { Diagnostic } from "../../report/diagnostic";
import type { LayerCost, Series, Table } from "../../report/report";
import { formatLabel, valueBytes } from "../arithmetic/format";
import type { Kernels } from "../linalg/kernels";

/** The sums over any number of solves. It does not grow with that number. */
export class Ledger {
  readonly iterations: Record<string, number> = {};
  /** Of the first solve. */
  readonly history: Series[] = [];
  readonly tables: Table[] = [];
  private readonly spent: LayerCost[] = [];
  private readonly working: { layer: string; kernels: Kernels }[] = [];
  private readonly troubles = new Map<string, { first: Diagnostic; count: number; solves: () => number }>();

  count(layer: string, iterations: number): void {
    this.iterations[layer] = (this.iterations[layer] ?? 0) + iterations;
  }

  spend(cost: LayerCost): void {
    addCost(this.spent, cost);
  }

  /** All that the kernels ever do is the layer's cost. */
  charge(layer: string, kernels: Kernels): Kernels {
    this.working.push({ layer, kernels });
    return kernels;
  }

  /** `solves` counts all that might have met this trouble. */
  note(trouble: Diagnostic, solves: () => number): void {
    const key = `${trouble.code} ${trouble.range.start.line}`;
    const known = this.troubles.get(key) ?? { first: trouble, count: 0, solves };
    known.count++;
    this.troubles.set(key, known);
  }

  get cost(): LayerCost[] {
    const costs = this.spent.map((cost) => ({ ...cost }));
    for (const { layer, kernels } of this.working) {
      const { format } = kernels.arithmetic;
      const { operations, values } = kernels.work;
      if (values > 0)
        addCost(costs, {
          layer,
          format: formatLabel(format),
          operations,
          bytes: values * valueBytes(format),
        });
    }
    return costs;
  }

  get diagnostics(): Diagnostic[] {
    return [...this.troubles.values()].map(({ first, count, solves }) => ({
      ...first,
      message: `${first.message} It was so in ${count} of ${solves()} ${solves() === 1 ? "solve" : "solves"}.`,
    }));
  }
}

function addCost(costs: LayerCost[], cost: LayerCost): void {
  const known = costs.find(({ layer, format }) => layer === cost.layer && format === cost.format);
  if (!known) return void costs.push({ ...cost });
  known.operations += cost.operations;
  known.bytes += cost.bytes;
}
