// What the layers' rules need to know of the coefficients. All are estimates, from samples.
import type { Setting } from "../setting";
import { estimateSpectrum, type Spectrum } from "../solution/condition";
import { type DataSamples, sampleData } from "../solution/data-samples";

const samples = new WeakMap<Setting, DataSamples>();

function samplesOf(setting: Setting): DataSamples {
  const data = samples.get(setting) ?? sampleData(setting.equation, setting.survey);
  samples.set(setting, data);
  return data;
}

function diffusionRange(setting: Setting): [least: number, largest: number] {
  const values = samplesOf(setting)
    .inner.map(({ diffusion }) => diffusion)
    .filter((value) => value > 0);
  return values.length === 0
    ? [1, 1]
    : [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

export function contrastOf(setting: Setting): number {
  const [least, largest] = diffusionRange(setting);
  return largest / least;
}

export function laplaceSpectrum(setting: Setting): Spectrum {
  const data = samplesOf(setting);
  return estimateSpectrum(setting.survey, {
    ...data,
    inner: data.inner.map((sample) => ({ ...sample, diffusion: 1, reaction: 0, speed: 0 })),
    sides: data.sides.map((sample) => ({ ...sample, diffusion: 1, transfer: 0 })),
  });
}

/** max |b| C_F / min K, which is at least the energy norm of the convection term. */
export function convectionStrength(setting: Setting): number {
  const speed = samplesOf(setting).inner.reduce((most, sample) => Math.max(most, sample.speed), 0);
  return speed / (Math.sqrt(laplaceSpectrum(setting).leastEigenvalue) * diffusionRange(setting)[0]);
}
