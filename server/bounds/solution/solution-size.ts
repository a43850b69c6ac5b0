import { type DataSamples, integralOver, meanOver } from "./data-samples";
import type { Spectrum } from "./condition";

/** The solution, as far as its data tell. Estimates, all of them. */
export interface SolutionSize {
  /** In the energy norm. */
  norm: number;
  /** The root mean square of its values. */
  amplitude: number;
  /** The root mean square of the source. */
  source: number;
  /** The source's gradient over the source, in that mean. */
  sourceWaveNumber: number;
  /** The share of the norm that comes from the source. */
  sourceShare: number;
  /**
   * Its nodal values against its energy, where the slowest mode has 1. A large offset, as of a
   * temperature in kelvin, has no energy but meets every rounding error of the matrix.
   */
  exposure: number;
}

export function estimateSize({ inner, sides, volume }: DataSamples, spectrum: Spectrum): SolutionSize {
  const { diffusion, reaction, leastEigenvalue } = spectrum;
  const source = Math.sqrt(meanOver(inner, (sample) => sample.source ** 2));
  const sourceWaveNumber =
    source > 0 ? Math.sqrt(meanOver(inner, (sample) => sample.sourceSlope ** 2)) / source : 0;
  const response = Math.max(leastEigenvalue, diffusion * sourceWaveNumber ** 2 + reaction);
  const ofSource = source / response;

  const flux = integralOver(sides, ({ fixed, value }) => (fixed ? 0 : Math.abs(value)));
  const ofFlux = flux / (volume * leastEigenvalue);

  const fixed = sides.filter((side) => side.fixed);
  const fixedArea = integralOver(fixed, () => 1) || 1;
  const offset = integralOver(fixed, ({ value }) => value) / fixedArea;
  const variance = integralOver(fixed, ({ value }) => (value - offset) ** 2) / fixedArea;

  const sourceEnergy = volume * response * ofSource ** 2;
  const boundaryEnergy =
    volume * (leastEigenvalue * (ofFlux ** 2 + variance / 2) + (reaction * offset ** 2) / 2);
  const norm = Math.sqrt(sourceEnergy + boundaryEnergy);
  const amplitude = Math.hypot(ofSource, ofFlux, offset, Math.sqrt(variance / 2));
  // Data that are zero, constant or beyond fp64 say nothing.
  if (!(norm > amplitude * Math.sqrt(volume * leastEigenvalue) * Number.EPSILON ** 0.75 && norm < Infinity))
    return { norm: 1, amplitude: 1, source: 0, sourceWaveNumber: 0, sourceShare: 0, exposure: 1 };
  return {
    norm,
    amplitude,
    source,
    sourceWaveNumber,
    sourceShare: Math.sqrt(sourceEnergy) / norm,
    exposure: (amplitude * Math.sqrt(volume * leastEigenvalue)) / norm,
  };
}
