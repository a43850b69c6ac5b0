// The fp64 integrals over the cells, on threads. A piece owns some rows and sums each in the order of its cells.

import type { Equation } from "../../model/problem";
import { Arithmetic } from "../arithmetic/arithmetic";
import { FP64 } from "../arithmetic/format";
import { type Element, lagrangeElement } from "../elements/lagrange";
import { operatorForm } from "../kernels/form";
import { Pacer } from "../kernels/pacer";
import { ReferenceKernel } from "../kernels/reference-kernel";
import { withValues } from "../linalg/sparse";
import type { SparseMatrix } from "../linalg/system";
import { cellCount, type Mesh } from "../mesh/mesh";
import type { Monitor } from "../monitor";
import type { Task } from "../parallel/task";
import { coefficientsOf, polynomialDegree } from "./coefficients";
import type { Discretization } from "./discretization";
import { sourceForm } from "./integrals";
import { patternOf } from "./pattern";
import { evenPart, pieceCount, writable } from "./pieces";
import { Scatter } from "./scatter";

export interface ReferenceSystem {
  matrix: SparseMatrix<Float64Array>;
  load: Float64Array;
}

/** Each has a bit of a byte. */
const MOST_PIECES = 8;

interface CellIntegrals extends ReferenceSystem, Pick<Discretization, "freeIndex" | "fixedValues"> {
  equation: Equation;
  mesh: Mesh;
  element: Pick<Element, "degree" | "family">;
  dofs: Int32Array;
  /** For each unknown, the bit of the piece that holds its first cell. */
  owners: Uint8Array;
  /** For each cell, the bits of its unknowns. */
  visitors: Uint8Array;
  /** 1 for each piece that some thread has begun. */
  begun: Uint8Array;
}

export function integrateCells(discretization: Discretization, monitor: Monitor): ReferenceSystem {
  const { equation, space, freeIndex, freeCount, fixedValues } = discretization;
  const {
    mesh,
    dofs,
    element: { degree, family, size },
  } = space;
  const pattern = patternOf(discretization, monitor);
  // A cell costs a few times its matrix's entries.
  const pieces = pieceCount(2 * dofs.length * size, MOST_PIECES);
  const matrix = withValues(pattern, writable(Float64Array, pattern.columnIndex.length, pieces));
  const load = writable(Float64Array, freeCount, pieces);
  const [owners, visitors, begun] = [space.size, cellCount(mesh), pieces].map((length) =>
    writable(Uint8Array, length, pieces),
  );
  for (let piece = 0; piece < pieces; piece++)
    claim(dofs, size, evenPart(visitors.length, piece, pieces), 1 << piece, owners, visitors);
  const element = { degree, family };
  const input = {
    equation,
    mesh,
    element,
    dofs,
    freeIndex,
    fixedValues,
    matrix,
    load,
    owners,
    visitors,
    begun,
  };
  monitor.share(CELL_INTEGRALS, input, pieces);
  return { matrix, load };
}

function claim(
  dofs: Int32Array,
  size: number,
  [from, to]: [number, number],
  bit: number,
  owners: Uint8Array,
  visitors: Uint8Array,
): void {
  for (let cell = from, place = from * size; cell < to; cell++) {
    let bits = 0;
    for (let k = 0; k < size; k++) bits |= owners[dofs[place++]] ||= bit;
    visitors[cell] = bits;
  }
}

export const CELL_INTEGRALS: Task<CellIntegrals, void> = {
  name: "cell integrals",
  prepare: (input, tick) => {
    const { equation, mesh, dofs, freeIndex, fixedValues, matrix, load, owners, visitors, begun } = input;
    const element = lagrangeElement(mesh.shape, input.element.degree, input.element.family);
    const { diffusion, convection, reaction, source } = equation;
    const pacer = new Pacer({ tick });
    const isConstant = polynomialDegree([...diffusion, ...convection, reaction]) === 0;
    const operator = new ReferenceKernel(operatorForm(equation, element), mesh, isConstant, pacer);
    const ofSource = sourceForm(coefficientsOf(equation, mesh.dimension).source, element);
    const sources = ofSource && new ReferenceKernel(ofSource, mesh, polynomialDegree([source]) === 0, pacer);
    const space = { mesh, element, dofs, size: freeIndex.length };
    const scatter = new Scatter({ space, freeIndex }, operator.form, new Arithmetic(FP64));
    return (piece) => {
      const bit = 1 << piece;
      if (begun[piece]) clearRows(input, bit);
      begun[piece] = 1;
      for (let cell = 0; cell < visitors.length; cell++) {
        if ((visitors[cell] & bit) === 0) continue;
        pacer.fraction = cell / visitors.length;
        scatter.moveTo(cell);
        if (visitors[cell] !== bit) scatter.keepRows(owners, bit);
        if (sources) scatter.addVector(sources.load(cell), load);
        scatter.addMatrix(operator.matrix(cell), matrix, fixedValues, load);
      }
    };
  },
};

function clearRows({ freeIndex, owners, matrix, load }: CellIntegrals, bit: number): void {
  freeIndex.forEach((row, dof) => {
    if (row < 0 || owners[dof] !== bit) return;
    matrix.values.fill(0, matrix.rowStart[row], matrix.rowStart[row + 1]);
    load[row] = 0;
  });
}
