import type { Component, Evolution } from "../../../model/evolution";
import { constant, isConstant, type Scalar } from "../../../model/expression/scalar";
import type { BoundaryCondition, Equation, PrecisionChoices } from "../../../model/problem";
import type { Diagnostic } from "../../../report/diagnostic";
import type { KernelCost } from "../../../report/report";
import { Arithmetic } from "../../arithmetic/arithmetic";
import type { Reals } from "../../arithmetic/real";
import { assemble } from "../../assembly/assemble";
import { facetsUnder, NO_CONDITION } from "../../assembly/boundary";
import { coefficientsOf } from "../../assembly/coefficients";
import { summedCost } from "../../assembly/cost";
import { type Discretization, discretize } from "../../assembly/discretization";
import { patternOf } from "../../assembly/pattern";
import type { Space } from "../../elements/space";
import { countingUp } from "../../linalg/index-lists";
import { shareable } from "../../linalg/shareable";
import type { SparseMatrix } from "../../linalg/system";
import { cellCount } from "../../mesh/mesh";
import { referenceCell } from "../../mesh/reference-cell";
import { isBoundary } from "../../mesh/topology";
import type { Monitor } from "../../monitor";
import { Blocks } from "../../nonlinear/blocks";
import { Domain } from "../../nonlinear/domain";
import type { FormIntegral } from "../../nonlinear/form";
import { type Integrand, ruleDegree } from "../../nonlinear/integrands";
import { Constraints } from "./constraints";
import { refusal } from "./nodes";
import { checkSigns } from "./signs";
import { sortedTerms, type SortedTerms } from "./terms";

const ZERO = constant(0);

export const scalarsOf = (integrands: Integrand[]): Scalar[] =>
  integrands.flatMap(({ flux, source }) => [...flux, source]);

const vanishes = (integrand: Integrand): boolean =>
  scalarsOf([integrand]).every((scalar) => isConstant(scalar, 0));

/**
 * mass U' + stiffness U + integrals(t, U) = load, for the values U at all nodes. It holds in the free rows.
 * The matrices have the blocks' pattern, and are assembled as the `precision` block says.
 */
export class WeakForm {
  readonly discretizations: Discretization[];
  readonly constraints: Constraints;
  readonly blocks: Blocks;
  readonly mass: Reals;
  readonly stiffness: Reals;
  readonly load: Reals;
  readonly integrals: FormIntegral[] = [];
  /** Of the terms with a derivative in space, as is `spatialStiffness`. */
  readonly spatialIntegrals: FormIntegral[] = [];
  readonly diagnostics: Diagnostic[];
  /** Of the matrices that have been assembled. */
  cost?: KernelCost;
  private readonly terms: SortedTerms[];
  private readonly unconstrained: Pick<Discretization, "freeIndex" | "freeCount">;
  private readonly accumulate: Arithmetic;
  private spatial?: Reals;

  constructor(
    readonly problem: Evolution,
    readonly space: Space,
    readonly monitor: Monitor,
  ) {
    const { components, precision } = problem;
    this.accumulate = new Arithmetic(precision.roles.accumulate.value);
    this.terms = components.map((component, k) =>
      sortedTerms(components, k, space.mesh.dimension, checkSigns(problem, component, space)),
    );
    this.discretizations = components.map((component, k) =>
      discretize(equationOf(component, this.terms[k]), space),
    );
    this.diagnostics = this.discretizations.flatMap(({ diagnostics }) => diagnostics);
    this.constraints = new Constraints(components, this.discretizations);
    this.unconstrained = { freeIndex: countingUp(shareable(Int32Array, space.size)), freeCount: space.size };
    const block = patternOf({ ...this.discretizations[0], ...this.unconstrained }, monitor);
    this.blocks = new Blocks(block, components.length);
    this.load = this.accumulate.zeros(components.length * space.size);
    [this.mass, this.stiffness] = [this.emptyMatrix(), this.emptyMatrix()];
    this.terms.forEach(({ steady: { source, reactions, conditions } }, k) => {
      // The mass is never absent, so its assembly brings the load.
      const fluxes = conditions.map((condition) => without(condition, "transfer"));
      const load = this.addBlock(this.mass, k, k, {
        reaction: components[k].capacity,
        source,
        conditions: fluxes,
      });
      load?.forEach((entry, node) => (this.load[k * space.size + node] = entry));
      reactions.forEach((reaction, other) =>
        this.addBlock(this.stiffness, k, other, { ...(other === k && this.derivativeTerms(k)), reaction }),
      );
      this.addIntegrals(k);
    });
  }

  get spatialStiffness(): Reals {
    if (this.spatial) return this.spatial;
    const values = this.emptyMatrix();
    this.terms.forEach((_, k) => this.addBlock(values, k, k, this.derivativeTerms(k)));
    return (this.spatial = values);
  }

  private emptyMatrix(): Reals {
    return this.accumulate.zeros(this.blocks.pattern.columnIndex.length);
  }

  private derivativeTerms(k: number): Partial<Equation> {
    const { diffusion, convection, conditions } = this.terms[k].steady;
    return { diffusion, convection, conditions: conditions.map((condition) => without(condition, "flux")) };
  }

  /** Returns the load of these terms. */
  private addBlock(into: Reals, test: number, trial: number, terms: Partial<Equation>): Reals | undefined {
    const { blocks, monitor, problem, space } = this;
    const { diffusion = [], reaction = ZERO } = terms;
    if (diffusion.length === 0 && isConstant(reaction, 0)) return undefined;
    const whole = this.discretizations[test];
    const equation: Equation = {
      ...whole.equation,
      class: diffusion.length > 0 ? "diffusion" : "projection",
      diffusion,
      reaction,
      convection: [],
      source: ZERO,
      conditions: whole.equation.conditions.map((condition) =>
        without(without(condition, "flux"), "transfer"),
      ),
      ...terms,
    };
    const coefficients = coefficientsOf(equation, space.mesh.dimension);
    const precision: PrecisionChoices = {
      ...problem.precision,
      kernel: { ...problem.precision.kernel, value: { kind: "matrix" } },
    };
    const { system, diagnostics, cost } = assemble(
      { ...whole, ...this.unconstrained, equation, coefficients },
      precision,
      monitor,
    );
    this.cost = this.cost ? summedCost(this.cost, cost()) : cost();
    const { rows, rowStart, values } = (system.operator as { matrix: SparseMatrix }).matrix;
    for (let row = 0; row < rows; row++)
      for (let k = rowStart[row]; k < rowStart[row + 1]; k++)
        into[blocks.place(test, trial, row, k)] = values[k];
    for (const found of diagnostics())
      if (!this.diagnostics.some(({ code, range }) => code === found.code && range === found.range))
        this.diagnostics.push(found);
    return system.load;
  }

  private addIntegrals(unknown: number): void {
    const { space } = this;
    const terms = this.terms[unknown];
    const { conditions, range } = this.problem.components[unknown];
    const { facets, facetConditions } = this.discretizations[unknown];
    const over = (
      cells: Int32Array,
      integrand: Integrand,
      blamed: Pick<Diagnostic, "range">,
      facet?: number,
    ): FormIntegral => {
      const domain = new Domain(space, cells, ruleDegree([integrand], space.element), facet);
      const name = facet === undefined ? "A term of this equation" : "A flux through the boundary";
      const onBadDatum = refusal(domain.at, { name, range: blamed.range, dimension: space.mesh.dimension });
      return { domain, integrands: [integrand], onBadDatum };
    };
    if (!vanishes(terms.rest)) {
      const integral = over(countingUp(new Int32Array(cellCount(space.mesh))), terms.rest, { range });
      this.integrals.push(integral);
      if (!vanishes(terms.spatialRest))
        this.spatialIntegrals.push({ ...integral, integrands: [terms.spatialRest] });
    }
    for (const index of [NO_CONDITION, ...conditions.keys()]) {
      const condition = index === NO_CONDITION ? undefined : conditions[index];
      const integrand = { unknown, flux: [], source: terms.sideRest(condition && index) };
      if (condition?.kind === "dirichlet" || vanishes(integrand)) continue;
      const own = facetsUnder(facetConditions, index).filter((facet) => isBoundary(facets, facet));
      referenceCell(space.mesh.shape).facets.forEach((_, local) => {
        const cells = own
          .filter((facet) => facets.local[2 * facet] === local)
          .map((facet) => facets.cells[2 * facet]);
        if (cells.length === 0) return;
        const integral = over(Int32Array.from(cells), integrand, condition ?? { range }, local);
        this.integrals.push(integral);
        this.spatialIntegrals.push(integral);
      });
    }
  }
}

function equationOf({ name, range }: Component, { steady, rest }: SortedTerms): Equation {
  const { diffusion, convection, reactions, source, conditions } = steady;
  return {
    class: "diffusion",
    unknown: name,
    diffusion,
    convection,
    reaction: reactions[rest.unknown],
    source,
    conditions,
    range,
  };
}

const without = (condition: BoundaryCondition, term: "flux" | "transfer"): BoundaryCondition =>
  condition.kind === "flux" ? { ...condition, [term]: ZERO } : condition;
