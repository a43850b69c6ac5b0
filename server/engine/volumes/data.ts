import { DiagnosticError, fillSlot } from "../../report/diagnostic";
import type { Problem } from "../../model/problem";
import { facetsUnder, onFacet } from "../assembly/boundary";
import { type Coefficient, polynomialDegree } from "../assembly/coefficients";
import { type Discretization, discretize, isDirichlet } from "../assembly/discretization";
import { ANCHORED, type Floating, floatingOn, sumsOver } from "../assembly/floating";
import { CellMap, facetMaps, pointLabel } from "../elements/cell-map";
import { lagrangeElement } from "../elements/lagrange";
import { cellRule, facetRule } from "../elements/quadrature";
import { lagrangeSpace } from "../elements/space";
import { checkCompatibility } from "../estimators/compatibility";
import { drainageOf } from "../estimators/drainage";
import { type Survey, surveyData } from "../estimators/survey";
import { operatorRule } from "../kernels/plan";
import { cellCount } from "../mesh/mesh";
import { isBoundary } from "../mesh/topology";
import type { Monitor } from "../monitor";
import type { Origin } from "../solvers/layer";
import { FluxCells } from "./flux-cells";
import { brokenQuadratics } from "./potential";

/** For data that are no polynomials. The finer rule is used while it has this few points in all. */
const RULE_DEGREES = { usual: 10, finer: 18 };
const FEW_POINTS = 300_000;

/** A diffusion problem as both schemes see it: means on cells and facets, in fp64 and never rounded. */
export class VolumeData {
  readonly cells: FluxCells;
  /** On continuous quadratics, where the averaged potential lies. */
  readonly conforming: Discretization;
  /** On `brokenQuadratics`, where the potential lies. It serves norms and outputs, and has no system. */
  readonly broken: Discretization;
  readonly survey: Survey;
  /** By cell, the integral of the source. */
  readonly sources: Float64Array;
  /** By facet: the mean of a given value, or the outflow that a flux condition gives. 0 elsewhere. */
  readonly given: Float64Array;
  /** By facet, whether its value is given. */
  readonly fixed: Uint8Array;
  /** A cell of each piece that has only fluxes given. */
  readonly roots: number[];
  /** Of the rules for the data. */
  readonly ruleDegree: number;

  /** The origin's space has one unknown on each facet. */
  constructor(
    problem: Pick<Problem, "space">,
    readonly origin: Origin,
    readonly monitor: Monitor,
  ) {
    const { discretization } = origin;
    const { equation, coefficients, facets, facetConditions, space } = discretization;
    const { mesh } = space;
    const count = cellCount(mesh);
    drainageOf(discretization);
    this.survey = surveyData(discretization, monitor);
    this.conforming = discretize(equation, lagrangeSpace(mesh, lagrangeElement(mesh.shape, 2, "lobatto")));
    const unknowns = problem.space.name === "finite_volume" ? count : facets.count;
    const { floating } = discretization;
    const broken = brokenQuadratics(mesh);
    const levels = floating && floatingOn(broken, floating.pieceOfCell, floating.pins.length);
    this.broken = { ...this.conforming, space: broken, unknowns, floating: levels };
    this.roots = floating?.pins.map((facet) => facets.cells[2 * facet]) ?? [];
    checkCompatibility({ ...this.conforming, floating }, this.survey, monitor);
    const isSmall = count * cellRule(mesh.shape, RULE_DEGREES.finer).count <= FEW_POINTS;
    this.ruleDegree = RULE_DEGREES[isSmall ? "finer" : "usual"];

    const onCells = (coefficient: Coefficient, rule: ReturnType<typeof cellRule>): Float64Array => {
      const map = new CellMap(mesh, rule);
      const means = new Float64Array(count * coefficient.components);
      for (let cell = 0; cell < count; cell++) {
        const values = coefficient.at(map.moveTo(cell));
        for (let k = 0; k < coefficient.components; k++)
          means[cell * coefficient.components + k] = meanOf(values, rule.weights, k, coefficient.components);
        if (cell % 1024 === 0) monitor.tick();
      }
      return means;
    };
    // By the kernels' own rule, so that the hybrid matrix is exactly that of these means.
    this.cells = new FluxCells(mesh, onCells(coefficients.diffusion, operatorRule(equation, space.element)));
    const { volumes, areas } = this.cells.geometry;
    const sourceDegree = Math.min(polynomialDegree([equation.source]), this.ruleDegree);
    this.sources = onCells(coefficients.source, cellRule(mesh.shape, sourceDegree)).map(
      (mean, cell) => mean * volumes[cell],
    );

    this.given = new Float64Array(facets.count);
    this.fixed = new Uint8Array(facets.count).map((_, facet) => Number(isDirichlet(discretization, facet)));
    const maps = facetMaps(mesh, (facet) => facetRule(mesh.shape, facet, RULE_DEGREES.finer));
    const { weights } = facetRule(mesh.shape, 0, RULE_DEGREES.finer);
    coefficients.conditions.forEach((coefficient, condition) => {
      const { components } = coefficient;
      for (const facet of facetsUnder(facetConditions, condition)) {
        const map = onFacet(maps, facet);
        if (!isBoundary(facets, facet)) {
          const { name, degree } = problem.space;
          const message = `\`${name}\` takes conditions on the boundary only, and this side runs through the domain near ${pointLabel(map.points, 0, mesh.dimension)}. Use \`lagrange\`.`;
          throw new DiagnosticError("not-supported", message, equation.conditions[condition].range, [
            fillSlot("Use lagrange", degree.slot, "lagrange"),
          ]);
        }
        const mean = meanOf(coefficient.at(map), weights, components - 1, components);
        this.given[facet] = this.fixed[facet] ? mean : -mean * areas[facet];
      }
    });
    if (floating) this.balance(floating);
  }

  /** Takes what quadrature leaves of each floating piece's balance from its source, uniformly. */
  private balance({ pieceOfCell, pins, shares }: Floating): void {
    const { sources, given } = this;
    const { ofCell, perCell } = this.cells.facets;
    const sums = sumsOver(pieceOfCell, pins.length, (cell) =>
      ofCell
        .subarray(cell * perCell, (cell + 1) * perCell)
        .reduce((left, facet) => left - given[facet], sources[cell]),
    );
    const sizes = sumsOver(pieceOfCell, pins.length, (cell) =>
      ofCell
        .subarray(cell * perCell, (cell + 1) * perCell)
        .reduce((size, facet) => size + Math.abs(given[facet]), Math.abs(sources[cell])),
    );
    // Mere rounding is left alone: as a source it would underflow in narrow formats.
    pieceOfCell.forEach((piece, cell) => {
      if (piece !== ANCHORED && Math.abs(sums[piece]) > 16 * Number.EPSILON * sizes[piece])
        sources[cell] -= sums[piece] * shares[cell];
    });
  }

  readonly isFixed = (facet: number): boolean => this.fixed[facet] === 1;
}

/** Of one component. It is taken about the first value, so that a constant's mean is exact. */
function meanOf(values: Float64Array, weights: Float64Array, component: number, components: number): number {
  let sum = 0;
  let total = 0;
  for (let q = 0; q < weights.length; q++) {
    sum += weights[q] * (values[q * components + component] - values[component]);
    total += weights[q];
  }
  return values[component] + sum / total;
}
