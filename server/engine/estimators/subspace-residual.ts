import { type Discretization, FIXED, type Subspace } from "../assembly/discretization";
import { cellRule, weightedProducts } from "../elements/quadrature";
import { inverse, product, transpose } from "../linalg/dense";
import { multiply } from "../linalg/sparse";
import { transpose as transposed } from "../linalg/sparse-products";

/**
 * Makes a function that replaces a residual on the enclosing space by (r, v), where r is the residual function of
 * Daniel, Ern and Vohralík (2019), (2.7). The two agree on the subspace, and r vanishes if the residual does there.
 */
export function withinSubspace(
  enclosing: Discretization,
  { space, free, embedding }: Subspace,
): (residual: Float64Array) => Float64Array {
  const { element, dofs } = enclosing.space;
  const { size } = element;
  const rule = cellRule(element.shape, 2 * element.degree);
  const { values } = element.tabulate(rule);
  const mass = weightedProducts(rule, values, values);
  const rowOf = new Int32Array(space.size).fill(FIXED);
  free.forEach((dof, row) => (rowOf[dof] = row));
  const sharers = new Int32Array(space.size);
  for (const cell of space.cells) for (const dof of cell.dofs) sharers[dof]++;
  const restriction = transposed(embedding);

  /** M E (E'ME)^-1, where E holds the cell's free functions. The cell's volume cancels. */
  const extensionOf = (block: Float64Array, isFree: boolean[]): Float64Array => {
    const own = block.filter((_, entry) => isFree[entry % isFree.length]);
    const count = own.length / size;
    const tested = product(mass, own, size);
    return product(tested, inverse(product(transpose(own, size), tested, count), count), size);
  };
  const inside = new Map<Float64Array, Float64Array>();
  let extensions: Float64Array[] | undefined;

  return (residual) => {
    extensions ??= space.cells.map(({ dofs: own, embedding: block }) => {
      const isFree = own.map((dof) => rowOf[dof] !== FIXED);
      if (!isFree.includes(true)) return new Float64Array();
      if (isFree.includes(false)) return extensionOf(block, isFree);
      if (!inside.has(block)) inside.set(block, extensionOf(block, isFree));
      return inside.get(block) as Float64Array;
    });
    const restricted = multiply(restriction, residual);
    const extended = new Float64Array(residual.length);
    extensions.forEach((extension, cell) => {
      const shares = space.cells[cell].dofs
        .filter((dof) => rowOf[dof] !== FIXED)
        .map((dof) => restricted[rowOf[dof]] / sharers[dof]);
      for (let node = 0; node < size; node++) {
        const row = enclosing.freeIndex[dofs[cell * size + node]];
        for (let k = 0; row !== FIXED && k < shares.length; k++)
          extended[row] += extension[node * shares.length + k] * shares[k];
      }
    });
    return extended;
  };
}
