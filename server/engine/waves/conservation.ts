// How far each unknown's integral moves, beyond what the sides let through. Only rounding moves a conserved one.
import type { Table } from "../../report/report";
import { integral } from "./measures";
import type { Pass } from "./pass";
import { isZero } from "./program";

export class Conservation {
  private readonly start: number[];
  /** The unknowns whose equations have no product and no source. */
  private readonly conserved: boolean[];

  constructor(private readonly pass: Pass) {
    const { products = [], sources } = pass.problem.waves.system;
    this.start = this.integrals();
    this.conserved = this.start.map(
      (_, i) => isZero(sources?.[i]) && products.every((matrix) => matrix[i].every(isZero)),
    );
  }

  drifts(): [name: string, drift: number][] {
    const { problem, inflow } = this.pass;
    return this.integrals().flatMap((now, k): [string, number][] =>
      this.conserved[k] ? [[problem.components[k].name, Math.abs(now - this.start[k] - inflow[k])]] : [],
    );
  }

  table(): Table {
    const { problem, inflow } = this.pass;
    const drifts = new Map(this.drifts());
    return {
      title: "Conservation",
      description:
        "The integral of each unknown. Its drift is the change that the sides do not account for, which is rounding alone. An equation with a product or a source conserves nothing.",
      columns: ["unknown", "at the start", "at the end", "through the sides", "drift"],
      rows: this.integrals().map((now, k) => {
        const { name } = problem.components[k];
        return [name, this.start[k], now, inflow[k], drifts.get(name) ?? "not conserved"];
      }),
      range: problem.layers[0].range,
    };
  }

  private integrals(): number[] {
    return this.pass.state.map((values) => integral(this.pass.lattice, values));
  }
}
