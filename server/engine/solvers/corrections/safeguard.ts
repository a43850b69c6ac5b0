import { DiagnosticError } from "../../../report/diagnostic";
import { figure } from "../../../report/quantity";
import { isSymmetric } from "../iteration/true-system";
import type { InnerLayer, LayerRun } from "../layer";
import { type Corrections, isSound, type State } from "./corrections";

export interface Switch {
  step: number;
  /** A clause. Absent if rounding in the refinement itself had ended all progress. */
  reason?: string;
}

/**
 * Rappaport (2024), Algorithm 11: a checking step in the wide layers follows every `period` steps in the
 * narrow ones, and they take over for good if the mean contraction between two checks is too weak.
 */
export class Safeguard {
  readonly counts = { narrow: 0, wide: 0 };
  switched?: Switch;
  /** The contraction of the last step since the switch. */
  wideRate?: number;
  readonly period: number;
  readonly limit: number;
  private narrow?: InnerLayer;
  private checked?: State;
  private sinceCheck = 0;

  constructor(
    private readonly run: LayerRun,
    private readonly wide: InnerLayer,
    prepareNarrow: () => InnerLayer,
  ) {
    this.period = run.layer.options.period.value as number;
    this.limit = run.layer.options.contraction.value as number;
    this.narrow = this.attempt(prepareNarrow);
  }

  /** Whether the last step was a narrow one, which must not end the iteration. */
  get unchecked(): boolean {
    return this.sinceCheck > 0;
  }

  restart(): void {
    this.checked = undefined;
    this.sinceCheck = 0;
  }

  next(corrections: Corrections, from: State): State {
    const { narrow } = this;
    if (!narrow || !this.checked || this.sinceCheck >= this.period) return this.check(corrections, from);
    this.counts.narrow++;
    const state = this.attempt(() => corrections.next(from, narrow.solve));
    if (state && isSound(state) && state.length > 0 && (state.gain > 0 || !isSymmetric(this.run))) {
      this.sinceCheck++;
      return state;
    }
    if (state) {
      const fault = !isSound(state)
        ? "was not finite"
        : state.length > 0
          ? "raised the error"
          : "changed nothing";
      this.switchOver(corrections.isAtFloor(from) ? undefined : `a correction ${fault}`);
    }
    this.run.iterations++;
    return this.check(corrections, from);
  }

  /** A wide step. If the error has grown since the last one, it starts again from that one's iterate. */
  check(corrections: Corrections, from: State): State {
    const { checked, sinceCheck } = this;
    this.counts.wide++;
    const state = corrections.next(from, this.wide.solve);
    this.checked = state;
    this.sinceCheck = 0;
    if (!checked) return state;
    const rate = (state.length / checked.length) ** (1 / (sinceCheck + 1));
    if (rate <= this.limit && sinceCheck > 0) return state;
    const atFloor = corrections.isAtFloor(state);
    if (sinceCheck === 0) {
      if (!atFloor) this.wideRate = rate;
      return state;
    }
    this.switchOver(
      atFloor ? undefined : `the error ${rate < 1 ? "shrank" : "grew"} by a factor of ${figure(rate)} a step`,
    );
    if (rate < 1) return state;
    this.run.iterations++;
    this.checked = checked;
    return this.check(corrections, checked);
  }

  switchOver(reason: string | undefined): void {
    this.switched ??= { step: this.counts.narrow + this.counts.wide, reason };
    this.narrow = undefined;
  }

  private attempt<Result>(work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof DiagnosticError)) throw error;
      this.switchOver(error.diagnostic.message.replace(/\.( .*)?$/s, ""));
      return undefined;
    }
  }
}
