import type { Arithmetic } from "../arithmetic/arithmetic";
import type { BlockStorage, ProductBlock } from "../linalg/kernels";
import { Workspace } from "./workspace";

export const TILE = 4;

/** Updates a front where it lies, in the kernels' own memory. */
export class FrontUpdates {
  private readonly front: number;
  private readonly panel: number;
  private readonly scratch: number;

  private constructor(private readonly workspace: Workspace) {
    [this.front, this.panel, this.scratch] = workspace.arrays.map((array) => array.byteOffset);
  }

  static storage(size: number, panelRows: number): BlockStorage | undefined {
    const workspace = Workspace.withArrays(size * size, panelRows * size, size + 1);
    if (!workspace) return undefined;
    const [front, panel] = workspace.arrays;
    return { front, panel, updates: new FrontUpdates(workspace) };
  }

  /** In fp64, on `TILE` rows from i and `tiles` times as many columns from j. */
  tiles({ size, firstPivot, depth }: ProductBlock, i: number, j: number, tiles: number): void {
    const row = this.front + 8 * i * size;
    this.workspace.kernels.subtractTiles(
      row + 8 * j,
      row + 8 * firstPivot,
      this.panel + 8 * j,
      8 * size,
      tiles,
      depth,
    );
  }

  /** On `count` entries from (i, j) to the right, in fp64 or a narrow format that rounds to nearest. False if it did nothing. */
  row(
    arithmetic: Arithmetic,
    { size, firstPivot, depth }: ProductBlock,
    i: number,
    j: number,
    count: number,
  ): boolean {
    const { workspace, scratch } = this;
    const row = this.front + 8 * i * size;
    const outcome = workspace
      .roundingTo(arithmetic.format)
      .subtractLine(row + 8 * j, count, 8, row + 8 * firstPivot, 8, this.panel + 8 * j, 8 * size, depth, scratch, !arithmetic.native); // prettier-ignore
    return workspace.accepts(outcome, arithmetic);
  }

  /** The same from (i, j) down. */
  column(
    arithmetic: Arithmetic,
    { size, firstPivot, depth }: ProductBlock,
    i: number,
    j: number,
    count: number,
  ): boolean {
    const { workspace, scratch } = this;
    const row = this.front + 8 * i * size;
    const outcome = workspace
      .roundingTo(arithmetic.format)
      .subtractLine(row + 8 * j, count, 8 * size, this.panel + 8 * j, 8 * size, row + 8 * firstPivot, 8, depth, scratch, !arithmetic.native); // prettier-ignore
    return workspace.accepts(outcome, arithmetic);
  }
}
