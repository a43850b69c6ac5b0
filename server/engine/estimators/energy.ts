import type { Discretization } from "../assembly/discretization";
import { CellMap } from "../elements/cell-map";
import { type PortableSpace, portableSpace, revivedSpace } from "../elements/portable-space";
import { cellRule } from "../elements/quadrature";
import type { Space } from "../elements/space";
import { innerProduct } from "../linalg/dense";
import { shareable } from "../linalg/shareable";
import { cellCount } from "../mesh/mesh";
import type { Monitor } from "../monitor";
import type { Task } from "../parallel/task";
import { blockCount, blockResults, blockStart } from "./blocks";
import { CellEnergy, RobinEnergy, sampledEnergy } from "./cell-energy";
import { type Portable, portable, revived } from "./portable";
import { symmetricPart } from "./symmetric-part";

export { energyRuleDegree } from "./cell-energy";

/** Gives a function's value and three derivatives at each point of a map. */
export type FieldAt = (map: CellMap) => Float64Array;

/** The root of the sum of squares. */
export const rootSumSquare = (cells: Float64Array): number => Math.sqrt(innerProduct(cells, cells));

export function isZero(values: Float64Array): boolean {
  for (let k = 0; k < values.length; k++) if (values[k] !== 0) return false;
  return true;
}

/** The root of the sum of two squares on each cell. If the second are all zero, the first array itself. */
export function inQuadrature(first: Float64Array, second: Float64Array): Float64Array {
  if (isZero(second)) return first;
  const both = new Float64Array(first.length);
  for (let k = 0; k < both.length; k++) both[k] = Math.sqrt(first[k] * first[k] + second[k] * second[k]);
  return both;
}

/** The integral of K grad e . grad e + c e^2 over a map's cell. A negative c counts as 0. */
export function interiorEnergy(
  discretization: Discretization,
  map: CellMap,
  weights: Float64Array,
  field: FieldAt,
): number {
  const { diffusion, reaction } = symmetricPart(discretization).coefficients;
  return sampledEnergy(map, weights, field(map), diffusion.at(map), reaction.at(map));
}

/** For each cell, the energy norm of a field: its interior energy, and transfer * e^2 on its Robin facets. */
export function cellNorms(
  stated: Discretization,
  field: FieldAt,
  ruleDegree: number,
  monitor: Monitor,
): Float64Array {
  const discretization = symmetricPart(stated);
  const { mesh } = discretization.space;
  const rule = cellRule(mesh.shape, ruleDegree);
  const inside = new CellMap(mesh, rule);
  const robin = new RobinEnergy(discretization, ruleDegree);
  const norms = new Float64Array(cellCount(mesh));
  for (let cell = 0; cell < norms.length; cell++) {
    const energy = interiorEnergy(discretization, inside.moveTo(cell), rule.weights, field);
    norms[cell] = Math.sqrt(energy + robin.of(cell, field));
    if (cell % 256 === 0) monitor.tick();
  }
  return norms;
}

/** The energy norms of functions of a space on the same mesh, in one pass. The first `mapped` get them for each cell too. */
export function energyNorms(
  discretization: Discretization,
  space: Space,
  functions: Float64Array[],
  mapped: number,
  monitor: Monitor,
): { norms: number[]; cells: Float64Array[] } {
  const blocks = blockCount(space.mesh, 8 * functions.length * space.element.size ** 2);
  const cells = functions.slice(0, mapped).map(() => blockResults(cellCount(space.mesh), blocks));
  const distinct = functions.filter((values, k) => functions.indexOf(values) === k && !isZero(values));
  const input = {
    problem: portable(discretization),
    space: portableSpace(space),
    functions: distinct,
    cells: distinct.map((values) => cells[functions.indexOf(values)]),
    blocks,
  };
  const sums = distinct.length > 0 ? monitor.share(ENERGY_NORMS, input, blocks) : [];
  return {
    norms: functions.map((values) =>
      Math.sqrt(sums.reduce((sum, block) => sum + (block[distinct.indexOf(values)] ?? 0), 0)),
    ),
    cells: cells.map((_, k) => cells[functions.indexOf(functions[k])]),
  };
}

interface NormsInput {
  problem: Portable;
  space: PortableSpace;
  functions: Float64Array[];
  cells: (Float64Array | undefined)[];
  blocks: number;
}

const WORK_BETWEEN_TICKS = 20_000;

export const ENERGY_NORMS: Task<NormsInput, Float64Array> = {
  name: "energy norms",
  prepare: (input, tick) => {
    const space = revivedSpace(input.space);
    const energy = new CellEnergy(revived(input.problem), space.element);
    const stretch = Math.ceil(WORK_BETWEEN_TICKS / space.element.size ** 2);
    return (block) => {
      const sums = new Float64Array(input.functions.length);
      const end = blockStart(space.mesh, block + 1, input.blocks);
      for (let from = blockStart(space.mesh, block, input.blocks); from < end; from += stretch) {
        addEnergies(energy, space, input, from, Math.min(end, from + stretch), sums);
        tick();
      }
      return sums;
    };
  },
};

function addEnergies(
  energy: CellEnergy,
  { dofs, element: { size } }: Space,
  { functions, cells }: NormsInput,
  from: number,
  to: number,
  sums: Float64Array,
): void {
  const nodal = new Float64Array(size);
  for (let cell = from; cell < to; cell++) {
    energy.moveTo(cell);
    for (let index = 0; index < functions.length; index++) {
      const values = functions[index];
      const norms = cells[index];
      for (let k = 0; k < size; k++) nodal[k] = values[dofs[cell * size + k]];
      const own = energy.of(nodal);
      sums[index] += own;
      if (norms) norms[cell] = Math.sqrt(own);
    }
  }
}

/** `cellNorms` for a function of a space on the same mesh. */
export function discreteNorms(
  discretization: Discretization,
  space: Space,
  values: Float64Array,
  monitor: Monitor,
): Float64Array {
  return energyNorms(discretization, space, [values], 1, monitor).cells[0];
}

const NOISE_ULPS = 16;

/** The change of each nodal value by a few units in its last place, with scattered signs. */
export function roundingChange(values: Float64Array): Float64Array {
  const change = shareable(Float64Array, values.length);
  for (let dof = 0; dof < values.length; dof++) {
    const mixed = Math.imul(dof, 0x9e3779b1);
    const sign = 1 | (Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >> 31);
    change[dof] = sign * NOISE_ULPS * Number.EPSILON * values[dof];
  }
  return change;
}

/** The energy norm of `roundingChange`. */
export function roundingNoise(
  discretization: Discretization,
  values: Float64Array,
  monitor: Monitor,
): number {
  return energyNorms(discretization, discretization.space, [roundingChange(values)], 0, monitor).norms[0];
}
