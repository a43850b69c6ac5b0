import type { Reals } from "../arithmetic/real";
import { transpose } from "../linalg/dense";
import type { Form } from "./form";
import type { Conversion, Steps } from "./steps";
import { TableProduct } from "./table-product";
import { magnitudeOf, type UnderflowGauge } from "./underflow";

/**
 * g_t[q] = sum_k w_k B_t[k, q] (Croci and Wells 2024, (82) and Remark 4.9). Plain evaluation stays
 * in the basis role. Tile evaluation first rounds w and B to storage, and sums on the unit if there is one.
 */
export class Evaluator {
  private readonly products: TableProduct[];
  private readonly toOperands: Conversion;
  private readonly values: Reals;
  private readonly gauge: UnderflowGauge;

  constructor(
    private readonly form: Form,
    private readonly steps: Steps,
  ) {
    const { role } = steps.roles.evaluation;
    const size = form.nodes.length;
    this.products = form.tables.map((table) => {
      const operands = this.conversion(table.length)(transpose(table, size));
      return new TableProduct(steps.roles.evaluation, [operands], form.rule.count);
    });
    this.toOperands = this.conversion(size);
    this.values = steps.roles.arithmetic[role].zeros(form.tables.length * form.rule.count);
    this.gauge = steps.sumGauge(steps.roles.evaluation, size);
  }

  /** g_t[q] is entry `t * rule.count + q`. The next call overwrites them. */
  at(coefficients: Reals): Reals {
    const { products, values } = this;
    const { count } = this.form.rule;
    const w = this.toOperands(coefficients);
    this.gauge.start();
    for (let t = 0; t < products.length; t++) products[t].multiply(w, values, t * count);
    this.gauge.stop(magnitudeOf(values));
    return values;
  }

  private conversion(length: number): Conversion {
    const { steps } = this;
    const toBasis = steps.cast("basis", length);
    if (steps.roles.precision.evaluation === "plain") return toBasis;
    const toStorage = steps.cast("storage", length);
    const toOperands = steps.operands(steps.roles.evaluation, length);
    return (values) => toOperands(toStorage(toBasis(values)));
  }
}
