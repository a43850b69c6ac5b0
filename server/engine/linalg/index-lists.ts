// Lists of integers that lie one after another in one array, as the rows of a sparse matrix do.

/** Insertion sort is the fastest up to this length. */
const SHORT_LIST = 48;

export function sortAscending(list: Int32Array, start: number, end: number): void {
  if (end - start > SHORT_LIST) {
    list.subarray(start, end).sort();
    return;
  }
  for (let i = start + 1; i < end; i++) {
    const item = list[i];
    let j = i;
    for (; j > start && list[j - 1] > item; j--) list[j] = list[j - 1];
    list[j] = item;
  }
}

/** Into a row that lies from `start` up to `end` with its columns ascending, and has room after it. */
export function insertEntry(
  columns: Int32Array,
  values: Float64Array,
  start: number,
  end: number,
  column: number,
  value: number,
): void {
  let at = end;
  for (; at > start && columns[at - 1] > column; at--) {
    columns[at] = columns[at - 1];
    values[at] = values[at - 1];
  }
  columns[at] = column;
  values[at] = value;
}

/** Turns counts into running totals, and returns the last. */
export function runningTotals(counts: Int32Array): number {
  let total = 0;
  for (let k = 0; k < counts.length; k++) counts[k] = total += counts[k];
  if (total >= 2 ** 31) throw new RangeError(`The allocation failed: an array would have ${total} entries.`);
  return total;
}

/** Fills an array with 0, 1, 2 and so on. */
export function countingUp(list: Int32Array): Int32Array {
  for (let i = 0; i < list.length; i++) list[i] = i;
  return list;
}
