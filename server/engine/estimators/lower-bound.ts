import { FIXED } from "../assembly/discretization";
import { type Element, lagrangeElement } from "../elements/lagrange";
import { cellRule, weightedProducts } from "../elements/quadrature";
import type { Space } from "../elements/space";
import { innerProduct, solveDefinite } from "../linalg/dense";
import { cellCount, type Mesh, vertexCount } from "../mesh/mesh";
import { upTo } from "../mesh/reference-cell";
import type { Monitor } from "../monitor";
import { discreteNorms, rootSumSquare } from "./energy";
import { type Patch, type PatchProblems, PatchSystem, sweepPatches } from "./patch-sweep";
import type { Residual } from "./residual";

export interface Lifting {
  /** R(v) / |||v||| for the lifting v. It bounds the error from below, however v was found. */
  lower: number;
  /** The energy norm of v on each cell, scaled so that they add up to `lower`. */
  cells: Float64Array;
  /** The root of the sum of the patches' energies. */
  patchEnergy: number;
  /** The energy norm of each vertex's m_a. */
  patches: Float64Array;
}

/**
 * Papež (2016), chapter 5, theorem 2: v = sum_a psi_a m_a, where m_a solves a(m_a, z) = R(psi_a z)
 * on the patch of vertex a, with zero mean or zero Dirichlet values. The local problems take each
 * cell's mean coefficients.
 */
export function liftResidual(residual: Residual, monitor: Monitor): Lifting {
  const problems = new LiftingProblems(residual);
  sweepPatches(residual.map.mesh, problems, monitor);
  const norms = discreteNorms(residual.discretization, problems.richer, problems.lifting, monitor);
  const norm = rootSumSquare(norms);
  const lower = norm > 0 ? Math.abs(problems.work) / norm : 0;
  const cells = norms.map((own) => (norm > 0 ? (own * lower) / norm : 0));
  return { lower, cells, patchEnergy: Math.sqrt(Math.abs(problems.work)), patches: problems.patches };
}

interface LiftingCell {
  stiffness: Float64Array;
  /** R(psi_a phi_k) on the cell, for each vertex a. */
  loads: Float64Array[];
  /** The cell's weight in a mean: its volume times the trace of K. */
  weight: number;
}

/** A space with no continuity, for a function that is found cell by cell. */
function brokenSpace(mesh: Mesh, element: Element): Space {
  const size = cellCount(mesh) * element.size;
  return { mesh, element, size, dofs: new Int32Array(size).map((_, dof) => dof) };
}

const UNUSED = -1;

class LiftingProblems implements PatchProblems<LiftingCell> {
  /** One degree higher, to hold psi_a m_a. */
  readonly richer: Space;
  readonly lifting: Float64Array;
  /** R(v). */
  work = 0;
  readonly patches: Float64Array;
  private readonly space: Space;
  private readonly linear: Element;
  /** Integrals on the reference cell: of products of derivatives (entry i d + j), of values, and of single values. */
  private readonly stiffnesses: Float64Array[];
  private readonly mass: Float64Array;
  private readonly means: Float64Array;
  private readonly system = new PatchSystem();
  private readonly rowOf: Int32Array;
  private readonly rowWeights: number[] = [];
  private readonly scratch: Float64Array[];

  constructor(private readonly residual: Residual) {
    const { mesh, element, size } = (this.space = residual.discretization.space);
    const rule = cellRule(mesh.shape, 2 * element.degree);
    const { values, derivatives } = element.tabulate(rule);
    this.linear = lagrangeElement(mesh.shape, 1, "lobatto");
    this.richer = brokenSpace(mesh, lagrangeElement(mesh.shape, element.degree + 1, "lobatto"));
    this.lifting = new Float64Array(this.richer.size);
    this.patches = new Float64Array(vertexCount(mesh));
    this.stiffnesses = derivatives.flatMap((left) =>
      derivatives.map((right) => weightedProducts(rule, left, right)),
    );
    this.mass = weightedProducts(rule, values, values);
    this.means = weightedProducts(rule, values, new Float64Array(rule.count).fill(1));
    this.rowOf = new Int32Array(size).fill(UNUSED);
    this.scratch = [9, 3, element.size].map((length) => new Float64Array(length));
  }

  allocate(): LiftingCell {
    const { size } = this.space.element;
    const loads = upTo(this.linear.size).map(() => new Float64Array(size));
    return { stiffness: new Float64Array(size * size), loads, weight: 0 };
  }

  prepare(cell: number, data: LiftingCell): void {
    this.residual.moveTo(cell);
    this.formStiffness(data);
    for (const load of data.loads) load.fill(0);
    this.addInteriorLoads(data.loads);
    this.addFacetLoads(data.loads);
  }

  private formStiffness(data: LiftingCell): void {
    const { map, rule, reaction } = this.residual;
    const { dimension: d } = map.mesh;
    const { stiffness } = data;
    const diffusion = this.residual.meanDiffusion(this.scratch[0]);
    const middle = map.stride * (rule.count >> 1);
    const volume = map.measures[rule.count >> 1];
    // An unweighted mean would leave m_a a level in the good conductor, where psi_a m_a has most energy.
    let trace = 0;
    for (let i = 0; i < d; i++) trace += diffusion[i * (d + 1)];
    data.weight = volume * (trace || 1);
    const absorption = volume * Math.max(reaction[rule.count >> 1], 0);
    for (let entry = 0; entry < stiffness.length; entry++) stiffness[entry] = absorption * this.mass[entry];
    for (let ij = 0; ij < d * d; ij++) {
      const [left, right] = [middle + ij - (ij % d), middle + (ij % d) * d];
      let metric = 0;
      for (let k = 0; k < d; k++) {
        for (let l = 0; l < d; l++)
          metric += map.inverses[left + k] * diffusion[k * d + l] * map.inverses[right + l];
      }
      const reference = this.stiffnesses[ij];
      for (let entry = 0; entry < stiffness.length; entry++)
        stiffness[entry] += volume * metric * reference[entry];
    }
  }

  /** (source psi_a - flux . grad psi_a, phi_k) - (psi_a flux, grad phi_k). */
  private addInteriorLoads(loads: Float64Array[]): void {
    const { map, rule, flux, source } = this.residual;
    const { dimension: d } = map.mesh;
    const { size, values, derivatives } = this.space.element.tabulate(rule);
    const hats = this.linear.tabulate(rule);
    const [, pulled, tested] = this.scratch;
    for (let q = 0; q < rule.count; q++) {
      const weight = rule.weights[q] * map.measures[q];
      for (let k = 0; k < size; k++) tested[k] = weight * source[q] * values[q * size + k];
      for (let i = 0; i < d; i++) {
        pulled[i] = 0;
        for (let j = 0; j < d; j++)
          pulled[i] += weight * map.inverses[q * map.stride + i * d + j] * flux[q * d + j];
        const slopes = derivatives[i];
        for (let k = 0; k < size; k++) tested[k] -= pulled[i] * slopes[q * size + k];
      }
      for (let a = 0; a < hats.size; a++) {
        const hat = hats.values[q * hats.size + a];
        const load = loads[a];
        let alongHat = 0;
        for (let i = 0; i < d; i++) alongHat += pulled[i] * hats.derivatives[i][q * hats.size + a];
        for (let k = 0; k < size; k++) load[k] += hat * tested[k] - alongHat * values[q * size + k];
      }
    }
  }

  private addFacetLoads(loads: Float64Array[]): void {
    const { residual } = this;
    for (let local = 0; local < residual.onFacets.length; local++) {
      const facet = residual.onFacet(local);
      if (!facet) continue;
      const { size, values } = this.space.element.tabulate(facet.map.reference);
      const hats = this.linear.tabulate(facet.map.reference);
      residual.facetWeights.forEach((weight, q) => {
        loads.forEach((load, a) => {
          const share = weight * facet.map.measures[q] * facet.inflow[q] * hats.values[q * hats.size + a];
          for (let k = 0; k < size; k++) load[k] += share * values[q * size + k];
        });
      });
    }
  }

  solve(patch: Patch<LiftingCell>): void {
    const { dofs, element, mesh } = this.space;
    const { freeIndex } = this.residual.discretization;
    const { rowOf, rowWeights } = this;
    const vertex = mesh.cells[patch.cells[0] * this.linear.size + patch.corners[0]];
    const anchored = freeIndex[vertex] === FIXED;
    let rows = 0;
    for (let member = 0; member < patch.count; member++) {
      for (let k = 0; k < element.size; k++) {
        const dof = dofs[patch.cells[member] * element.size + k];
        if (anchored && freeIndex[dof] === FIXED) continue;
        if (rowOf[dof] === UNUSED) rowWeights[(rowOf[dof] = rows++)] = 0;
        rowWeights[rowOf[dof]] += patch.data[member].weight * this.means[k];
      }
    }
    const { matrix, load } = this.system.reset(rows);
    for (let member = 0; member < patch.count; member++) this.scatter(patch, member);
    if (!anchored) this.imposeZeroMean();
    solveDefinite(matrix, rows, load);
    let work = 0;
    for (let member = 0; member < patch.count; member++) work += this.gather(patch, member);
    this.work += work;
    this.patches[vertex] = Math.sqrt(Math.abs(work));
    for (let member = 0; member < patch.count; member++) {
      for (let k = 0; k < element.size; k++) rowOf[dofs[patch.cells[member] * element.size + k]] = UNUSED;
    }
  }

  private scatter({ cells, corners, data }: Patch<LiftingCell>, member: number): void {
    const { matrix, load, size: rows } = this.system;
    const { dofs, element } = this.space;
    const { stiffness, loads } = data[member];
    const first = cells[member] * element.size;
    for (let k = 0; k < element.size; k++) {
      const row = this.rowOf[dofs[first + k]];
      if (row === UNUSED) continue;
      load[row] += loads[corners[member]][k];
      for (let l = 0; l < element.size; l++) {
        const column = this.rowOf[dofs[first + l]];
        if (column !== UNUSED) matrix[row * rows + column] += stiffness[k * element.size + l];
      }
    }
  }

  /** Takes the mean out of the load, and penalises it in the solution. */
  private imposeZeroMean(): void {
    const { matrix, load, size } = this.system;
    const { rowWeights } = this;
    let [volume, total, diagonal] = [0, 0, 0];
    for (let i = 0; i < size; i++) {
      volume += rowWeights[i];
      total += load[i];
      diagonal += matrix[i * size + i] / size;
    }
    for (let i = 0; i < size; i++) {
      const share = rowWeights[i] / volume;
      load[i] -= total * share;
      for (let j = 0; j < size; j++) matrix[i * size + j] += (diagonal * share * rowWeights[j]) / volume;
    }
  }

  /** Adds psi_a m_a to the lifting on one cell, and returns the residual's work on it there. */
  private gather({ cells, corners, data }: Patch<LiftingCell>, member: number): number {
    const { dofs, element } = this.space;
    const { nodes } = this.richer.element;
    const { size, values } = element.tabulate(nodes);
    const hats = this.linear.tabulate(nodes);
    const local = this.scratch[2];
    for (let k = 0; k < size; k++) {
      const row = this.rowOf[dofs[cells[member] * size + k]];
      local[k] = row === UNUSED ? 0 : this.system.load[row];
    }
    for (let q = 0; q < nodes.count; q++) {
      let value = 0;
      for (let k = 0; k < size; k++) value += local[k] * values[q * size + k];
      this.lifting[cells[member] * nodes.count + q] += hats.values[q * hats.size + corners[member]] * value;
    }
    return innerProduct(local, data[member].loads[corners[member]]);
  }
}
