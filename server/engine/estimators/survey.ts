import type { Range } from "../../../grammar/positions";
import type { Scalar } from "../../model/expression/scalar";
import { onFacet } from "../assembly/boundary";
import { Coefficient } from "../assembly/coefficients";
import type { Discretization } from "../assembly/discretization";
import { CellMap, facetMaps } from "../elements/cell-map";
import { cellRule, facetRule } from "../elements/quadrature";
import { cellCount } from "../mesh/mesh";
import { pieceOf } from "../mesh/pieces";
import { referenceCell } from "../mesh/reference-cell";
import type { Monitor } from "../monitor";
import { type Datum, enclose, type Support } from "./data-checks";
import { splitConvection, symmetricPart } from "./symmetric-part";
import { unseenFeature } from "./unseen-features";

/** A hypothesis of the bounds that could not be confirmed. */
export interface Doubt {
  /** Cause and cure, in sentences. */
  reason: string;
  range: Range;
  /** Present if refinement cures it: the cells to refine, where they are known. */
  unresolved?: number[];
}

export interface Extremes {
  least: Float64Array;
  largest: Float64Array;
}

/** What interval arithmetic proves of the data of the energy norm. With a doubt, the extremes are only samples. */
export interface Survey {
  /** Of K's eigenvalues, on each cell. */
  diffusion: Extremes;
  reaction: Extremes;
  /** On each facet; 0 where there is no Robin condition. */
  transfer: Extremes;
  /** Of |b| and |div b| on each cell. */
  convection?: { speed: Extremes; spread: Extremes };
  doubt?: Doubt;
}

const blankExtremes = (size: number): Extremes => ({
  least: new Float64Array(size),
  largest: new Float64Array(size),
});

export function surveyData(discretization: Discretization, monitor: Monitor): Survey {
  const { equation, coefficients, space, facets, facetConditions } = symmetricPart(discretization);
  const convected = discretization.equation.convection.length > 0;
  const { mesh } = space;
  const survey: Survey = {
    diffusion: blankExtremes(cellCount(mesh)),
    reaction: blankExtremes(cellCount(mesh)),
    transfer: blankExtremes(facets.count),
  };
  const examine = (datum: Datum, support: Support, continuous = true): void => {
    const reason = continuous ? enclose(datum, support, monitor) : undefined;
    if (reason) survey.doubt ??= { reason, range: support.range };
    survey.doubt ??= unseenFeature(datum, support, space.element.degree, monitor);
  };

  const cells: Support = {
    mesh,
    range: equation.range,
    piece: (cell) => pieceOf(mesh, cell),
    maps: (degree) => {
      const map = new CellMap(mesh, cellRule(mesh.shape, degree));
      return (cell) => map.moveTo(cell);
    },
  };
  const { diffusion, reaction, source, sourceFlux } = coefficients;
  if (equation.class === "diffusion") {
    const bounded = { extremes: survey.diffusion, count: diffusion.components, sign: "positive" } as const;
    examine(
      { name: "The diffusion coefficient", scalars: equation.diffusion, coefficient: diffusion, bounded },
      cells,
    );
  }
  if (convected) {
    const { speed, spread, mayJump } = splitConvection(discretization.equation);
    if (mayJump) survey.doubt ??= { reason: VELOCITY_JUMPS, range: equation.range };
    const sizeOf = (name: string, scalar: Scalar): Extremes => {
      const extremes = blankExtremes(cellCount(mesh));
      const coefficient = new Coefficient([scalar], name, equation.range, mesh.dimension);
      examine(
        { name, scalars: [scalar], coefficient, bounded: { extremes, count: 1, sign: "nonnegative" } },
        cells,
      );
      return extremes;
    };
    survey.convection = {
      speed: sizeOf("The velocity", speed),
      spread: sizeOf("The velocity's divergence", spread),
    };
  }
  const sign = equation.class === "projection" ? "positive" : "nonnegative";
  const bounded = { extremes: survey.reaction, count: 1, sign } as const;
  examine(
    {
      name: `The coefficient of ${equation.unknown}${convected ? ", less half the velocity's divergence," : ""}`,
      scalars: [equation.reaction],
      coefficient: reaction,
      bounded,
    },
    cells,
  );
  examine({ name: "The source", scalars: [equation.source], coefficient: source }, cells);
  if (sourceFlux)
    examine(
      { name: "The weight of the gradient", scalars: sourceFlux.scalars, coefficient: sourceFlux },
      cells,
    );

  equation.conditions.forEach((condition, index) => {
    const side: Support = {
      mesh,
      facets: placesOf(facetConditions, index),
      range: condition.range,
      piece: (facet) =>
        pieceOf(mesh, facets.cells[2 * facet], referenceCell(mesh.shape).facets[facets.local[2 * facet]]),
      maps: (degree) => {
        const maps = facetMaps(mesh, (facet) => facetRule(mesh.shape, facet, degree));
        return (facet) => onFacet(maps, facet);
      },
    };
    const coefficient = coefficients.conditions[index];
    if (condition.kind === "dirichlet") {
      // The lifting tests its continuity, along the boundary alone.
      examine({ name: "The boundary value", scalars: [condition.value], coefficient }, side, false);
    } else {
      const bounded = { extremes: survey.transfer, count: 1, sign: "nonnegative" } as const;
      examine(
        {
          name: convected
            ? "Half the outward velocity, plus any Robin coefficient,"
            : "A coefficient of this condition",
          cure: convected ? "Fix the solution on the sides where the flow enters." : undefined,
          scalars: [condition.transfer, condition.flux],
          coefficient,
          bounded,
        },
        side,
      );
    }
  });
  return survey;
}

function placesOf(values: Int32Array, wanted: number): number[] {
  const places = [];
  for (let at = values.indexOf(wanted); at >= 0; at = values.indexOf(wanted, at + 1)) places.push(at);
  return places;
}

const VELOCITY_JUMPS = "The velocity may jump, so the problem may not be coercive. Make it continuous.";
