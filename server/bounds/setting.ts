import type { Equation, Problem, Requirement } from "../model/problem";
import { type CellFacts, cellFacts, type Obstacle } from "./kernels/hypotheses";
import type { LawScale } from "./laws/scale";
import { estimateSpectrum, type Spectrum } from "./solution/condition";
import { sampleData } from "./solution/data-samples";
import { expectedError } from "./solution/expected-error";
import { estimateMagnitudes, type Magnitudes } from "./solution/magnitudes";
import { estimateSize, type SolutionSize } from "./solution/solution-size";
import { type DiscretizationSurvey, surveyDiscretization } from "./survey/discretization-survey";

/** All that the bounds need and that no format changes. With it, trying a format costs a few operations. */
export interface Setting {
  equation: Equation;
  requirement?: Requirement;
  survey: DiscretizationSurvey;
  /** Proven. All below are estimates. */
  facts: CellFacts | Obstacle;
  spectrum: Spectrum;
  size: SolutionSize;
  magnitudes: Magnitudes;
  /** The discretization's, relative to the solution. */
  expectedError: number;
  /** If the equation has a law. Its `diffusion` is then the law at a typical gradient. */
  law?: LawScale;
}

export function settingOf(problem: Problem, survey = surveyDiscretization(problem)): Setting {
  const { equation, requirement } = problem;
  const data = sampleData(equation, survey);
  const spectrum = estimateSpectrum(survey, data);
  const size = estimateSize(data, spectrum);
  return {
    equation,
    requirement,
    survey,
    facts: cellFacts(equation, survey),
    spectrum,
    size,
    magnitudes: estimateMagnitudes(problem, survey, data, size),
    expectedError: expectedError(problem, survey, data, spectrum, size),
  };
}
