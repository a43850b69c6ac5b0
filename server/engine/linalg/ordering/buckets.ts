/** Items 0, 1, ... filed under small integer keys. Of the items with the least key, the newest comes first. */
export class Buckets {
  private readonly head: Int32Array;
  private readonly next: Int32Array;
  private readonly previous: Int32Array;
  private readonly keyOf: Int32Array;
  private leastKey: number;

  constructor(items: number, keys: number) {
    this.head = new Int32Array(keys).fill(-1);
    this.next = new Int32Array(items);
    this.previous = new Int32Array(items);
    this.keyOf = new Int32Array(items).fill(-1);
    this.leastKey = keys;
  }

  /** The item must not be filed already. */
  insert(item: number, key: number): void {
    const first = this.head[key];
    this.next[item] = first;
    this.previous[item] = -1;
    if (first >= 0) this.previous[first] = item;
    this.head[key] = item;
    this.keyOf[item] = key;
    if (key < this.leastKey) this.leastKey = key;
  }

  /** Does nothing if the item is not filed. */
  remove(item: number): void {
    if (this.keyOf[item] < 0) return;
    const after = this.next[item];
    const before = this.previous[item];
    if (after >= 0) this.previous[after] = before;
    if (before >= 0) this.next[before] = after;
    else this.head[this.keyOf[item]] = after;
    this.keyOf[item] = -1;
  }

  /** -1 if there is none. */
  least(): number {
    const { head } = this;
    while (this.leastKey < head.length && head[this.leastKey] < 0) this.leastKey++;
    return this.leastKey < head.length ? head[this.leastKey] : -1;
  }
}
