const FIRST_SIZE = 10;
const ACCEPTED = 1.4;
const SAFETY = 0.9;
const SAFETY_AFTER_REJECTION = 0.6;

const within = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));

/**
 * The size of the basis and the length of the substep (Gaudreault, Rainwater and Tokman 2018).
 * The basis grows first, and the substep shortens only once it cannot.
 */
export class Control {
  size: number;
  private rejected?: { size: number; substep: number; excess: number };

  constructor(
    public substep: number,
    private readonly largest: number,
  ) {
    this.size = Math.min(FIRST_SIZE, largest);
  }

  /** Judges a try by its estimated error over its share of the tolerance, and plans the next. */
  accepts(excess: number): boolean {
    const { size, substep } = this;
    const isAccepted = excess <= ACCEPTED;
    if (size === this.largest) this.substep *= this.stretch(excess, isAccepted);
    else if (!isAccepted) this.size += this.growth(excess);
    this.rejected = isAccepted || excess === Infinity ? undefined : { size, substep, excess };
    return isAccepted;
  }

  /** Each further vector divides the error by a rate, which two rejections measure. */
  private growth(excess: number): number {
    const { size, rejected } = this;
    const rate = rejected ? Math.max(1.1, (rejected.excess / excess) ** (1 / (size - rejected.size))) : 2;
    const wanted = Math.ceil(Math.log(excess / SAFETY) / Math.log(rate));
    return within(wanted, 1, Math.min(Math.ceil(size / 3), this.largest - size));
  }

  /** The error goes with a power of the substep, which a rejection and the next try measure. */
  private stretch(excess: number, isAccepted: boolean): number {
    const { size, substep, rejected } = this;
    const order =
      rejected?.size === size && excess > 0 && excess < Infinity
        ? Math.max(1, Math.log(excess / rejected.excess) / Math.log(substep / rejected.substep))
        : size / 4;
    return within(((isAccepted ? SAFETY : SAFETY_AFTER_REJECTION) / excess) ** (1 / order), 1 / 5, 5);
  }
}
