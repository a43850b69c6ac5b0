import type { Enclosure } from "../../model/expression/interval";
import { boundingBox, halves, type Piece, pieceOf } from "../mesh/pieces";
import type { Grid } from "./grid";

const MOST_HALVINGS = 8;

/** A part of a cell, with a bound from above on the function there. */
interface Part {
  piece: Piece;
  /** The barycentric coordinates of its corners in the cell. */
  places: Float64Array[];
  top: number;
  halves?: Part[];
}

/** Bounds a function from above on ever smaller parts of a cell, as far as they are asked for, and remembers them. */
export class Ceilings {
  private readonly roots = new Map<number, Part>();

  constructor(
    private readonly grid: Grid,
    private readonly enclose: Enclosure,
  ) {}

  /** Whether it is shown to lie below the linear function with these values at the cell's vertices. */
  isBelow(cell: number, heights: Float64Array): boolean {
    const { mesh } = this.grid;
    const root = this.roots.get(cell) ?? this.partOf(cell, pieceOf(mesh, cell));
    this.roots.set(cell, root);
    const clears = (part: Part, depth: number): boolean => {
      const heightAt = (place: Float64Array): number =>
        place.reduce((sum, share, k) => sum + share * heights[k], 0);
      if (part.places.every((place) => heightAt(place) >= part.top)) return true;
      if (depth === MOST_HALVINGS) return false;
      part.halves ??= halves(part.piece, mesh.shape).map((piece) => this.partOf(cell, piece));
      return part.halves.every((half) => clears(half, depth + 1));
    };
    return clears(root, 0);
  }

  private partOf(cell: number, piece: Piece): Part {
    const { mesh, cells } = this.grid;
    const quadratics = this.grid.quadratics.moveTo(cell);
    const places = piece.map((corner) =>
      quadratics.locate(Float64Array.from(corner), 0).slice(0, cells.corners),
    );
    return { piece, places, top: this.enclose(boundingBox(piece), mesh.cellGroups[cell])[0].high };
  }
}
