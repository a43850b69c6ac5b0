import type { Reals } from "../../arithmetic/real";

/** A flat array filled from the start. It outgrows its planned capacity only if pivots are postponed. */
export class Stack<Items extends Reals | Int32Array> {
  items: Items;
  top = 0;

  constructor(
    private readonly allocate: (length: number) => Items,
    capacity: number,
  ) {
    this.items = allocate(capacity);
  }

  static ofIndices(capacity: number): Stack<Int32Array> {
    return new Stack<Int32Array>((length) => new Int32Array(length), capacity);
  }

  push(source: Items, start: number, count: number, stride = 1): void {
    if (this.top + count > this.items.length) this.grow(Math.ceil(1.25 * (this.top + count)));
    const { items, top } = this;
    for (let i = 0; i < count; i++) items[top + i] = source[start + i * stride];
    this.top += count;
  }

  private grow(capacity: number): void {
    const { items, top } = this;
    this.items = this.allocate(capacity);
    this.top = 0;
    this.push(items, 0, top);
  }
}
