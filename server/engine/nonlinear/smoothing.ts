import type { Layer, StopRule } from "../../model/problem";
import { ruleText } from "../../model/stop-rule";
import { figure } from "../../report/quantity";
import { type Balance, isBalanced, type Outlook } from "./balance";
import type { Ledger } from "./ledger";
import type { Trace } from "./trace";

/** Of the first width. The square of a narrower one is lost beside that of a kink's argument in fp64. */
const NARROWEST = 1e-12;
const MOST_WIDTHS = 1000;
/** Each retry only comes nearer to the last width that worked. */
const MOST_RETRIES = 3;

/** The `smoothing` layer (Févotte, Rappaport and Vohralík 2024, algorithm 2). Its width outlasts a mesh. */
export class Smoothing {
  width: number;
  /** Whether the last run ended by a rule that looks at the error. */
  isBalanced = false;
  readonly outlook: Outlook;
  private readonly rule: StopRule;

  /** `runs` counts the runs that share a ledger. */
  constructor(
    readonly layer: Layer,
    private readonly runs = (): number => 1,
  ) {
    const { kind, value } = (this.rule = (layer.stop as { value: StopRule }).value);
    this.width = layer.options.width.value as number;
    this.outlook = kind === "balanced" || kind === "locally_balanced" ? { smoothing: value } : {};
  }

  /**
   * `solve` continues from its last iterate, and gives the balance at its new one. `isStalled` may end the run.
   * With no balance the width was too narrow, and a few nearer to the last are tried (Rappaport 2024, algorithm 4).
   */
  run(
    solve: (width: number) => Balance | undefined,
    ledger: Ledger,
    trace: Trace,
    isStalled?: (balance: Balance) => boolean,
  ): void {
    const { layer, rule } = this;
    let factor = layer.options.factor.value as number;
    for (let count = 1, retries = 0; ; count++) {
      ledger.count(layer.name, 1);
      const balance = solve(this.width);
      if (!balance) {
        if (++retries > MOST_RETRIES) return trace.stop(layer, "no width let the layer under it converge");
        factor = Math.sqrt(factor);
        this.width /= factor;
        count--;
        continue;
      }
      const isMet =
        rule.kind === "steps" ? count >= rule.value : isBalanced(balance, "regularization", rule, {});
      this.isBalanced = isMet && this.outlook.smoothing !== undefined;
      if (isMet) return trace.stop(layer, `${ruleText(rule)} was met`);
      if (rule.kind !== "steps" && isStalled?.(balance))
        return trace.stop(layer, "a narrower width no longer lowered its error");
      if (count >= MOST_WIDTHS || this.width * factor < NARROWEST * (layer.options.width.value as number)) {
        const message = `\`smoothing\` stopped at a width of ${figure(this.width)}, short of ${ruleText(rule)}. Loosen \`stop\`, or lower \`factor\` or \`width\`.`;
        ledger.note({ code: "smoothing-limit", severity: "warning", message, range: layer.range }, this.runs);
        return trace.stop(layer, "it reached its narrowest width");
      }
      this.width *= factor;
    }
  }
}
