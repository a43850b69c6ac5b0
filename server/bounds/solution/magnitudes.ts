import { sum } from "../../engine/elements/table";
import { upTo } from "../../engine/mesh/reference-cell";
import type { Problem } from "../../model/problem";
import type { DiscretizationSurvey } from "../survey/discretization-survey";
import { Span } from "../survey/patch";
import type { DataSamples } from "./data-samples";
import type { SolutionSize } from "./solution-size";

/**
 * The sizes that a format must hold, from samples of the data. Each span runs from a typical value
 * where the cells are smallest to the largest value anywhere.
 */
export interface Magnitudes {
  /** Of the tables B. */
  tables: Span;
  /** Of the vertices, the coefficients and the steps from them to C. */
  geometry: Span;
  /** Of the weights C and the products H = C B. */
  operands: Span;
  /** Of the assembled matrix's diagonal. */
  entries: Span;
  /** Of the load's weights w |det J| f, and of its entries. Empty if there is no source. */
  loadWeights: Span;
  load: Span;
}

export function estimateMagnitudes(
  { equation }: Problem,
  survey: DiscretizationSurvey,
  { inner }: DataSamples,
  size: SolutionSize,
): Magnitudes {
  const { dimension: d, shrinkage, rule, norms, element, cells, dofs } = survey;
  const [tables, geometry, operands, entries, loadWeights, load] = upTo(6).map(() => new Span());
  const table = equation.diffusion.length > 0 ? norms.slopes : norms.values;
  tables.include(table.typicalEntry, table.largestEntry);
  const referenceVolume = sum([...rule.weights]);
  const [meanWeight, largestWeight] = [referenceVolume / rule.count, Math.max(...rule.weights)];
  const sharing = (cells * element.size) / dofs;
  for (const { patch, diffusion, speed, reaction, source } of inner) {
    const volume = (patch.determinantSum / patch.cells) * shrinkage ** d;
    const largestVolume = patch.determinant.largest * shrinkage ** d;
    const meanMetric = sum(upTo(d).map((i) => patch.metricSum[i * (d + 1)])) / (d * patch.cells);
    // Convection weighs in a cell's matrix like a diffusion of |b| h.
    const conductance = diffusion + speed * volume ** (1 / d);
    const [stiffness, largestStiffness] = [meanMetric, patch.metric.largest].map(
      (g) => conductance * g * shrinkage ** (d - 2),
    );
    const [mass, largestMass] = [volume, largestVolume].map((v) => Math.abs(reaction) * v);
    if (size.source > 0) {
      loadWeights.include(
        meanWeight * volume * size.source,
        largestWeight * largestVolume * Math.abs(source),
      );
      const perNode = (referenceVolume * sharing) / element.size;
      load.include(perNode * volume * size.source, perNode * largestVolume * Math.abs(source));
    }
    if (stiffness + mass === 0) continue;
    const weight = meanWeight * (stiffness + mass);
    const largest = largestWeight * Math.max(largestStiffness, largestMass);
    operands.include(weight * Math.min(1, table.typicalEntry), largest * Math.max(1, table.largestEntry));
    entries.include(
      (sharing * (stiffness * norms.slopes.totalEnergy + mass * norms.values.totalEnergy)) / element.size,
      sharing * (largestStiffness * norms.slopes.largestEnergy + largestMass * norms.values.largestEnergy),
    );
    const squaredAdjugate = (v: number): number => (diffusion > 0 ? v ** (2 - 2 / d) : 1);
    geometry.include(
      Math.min(volume, squaredAdjugate(volume), weight, meanWeight * (diffusion || Math.abs(reaction))),
      Math.max(
        largestVolume,
        squaredAdjugate(largestVolume),
        largest,
        diffusion,
        speed,
        Math.abs(reaction),
        Math.abs(source),
        patch.reach / Math.sqrt(d),
      ),
    );
  }
  return { tables, geometry, operands, entries, loadWeights, load };
}
