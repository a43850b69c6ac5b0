// The sizes of a contact problem, guessed from each membrane alone. All are estimates.
import { meshOutline } from "../../engine/mesh/build";
import { NO_GROUP } from "../../engine/mesh/mesh";
import { complementarityOf, type Contact, errorPerWidth, type Membrane } from "../../model/contact/contact";
import { enclosure } from "../../model/expression/interval";
import { constant } from "../../model/expression/scalar";
import type { Layer, Problem, StopRule } from "../../model/problem";
import { type Setting, settingOf } from "../setting";
import { sampleData } from "../solution/data-samples";

export interface ContactScale {
  /** Of the membrane with the most energy, on linear elements. Its `expectedError` is that of the bound here. */
  setting: Setting;
  cells: number;
  volume: number;
  /** In the energy norm. */
  norm: number;
  /** The largest diagonal entry of the matrix, about. */
  diagonal: number;
}

/** The bound over the error of linear elements, by dimension. On a line it is of order 3/2. Fitted to runs. */
const BOUND = { line: 4, plane: 1.5 };

export function contactScale(problem: Problem, contact: Contact): ContactScale {
  const { dimension, entityCounts, boundingBox } = meshOutline(problem.mesh.plan);
  const alone = ({ unknown, tension, source, conditions, range }: Membrane): Setting =>
    settingOf({
      ...problem,
      space: { ...problem.space, name: "lagrange" },
      exact: undefined,
      equation: {
        class: "diffusion",
        unknown,
        diffusion: [constant(tension)],
        convection: [],
        reaction: constant(0),
        source,
        conditions,
        range,
      },
    });
  const settings = contact.membranes.map(alone);
  // Data that say nothing are given the size 1.
  const loaded = settings.filter(({ size }) => size.norm !== 1 || size.amplitude !== 1);
  const setting = (loaded.length > 0 ? loaded : settings).reduce((a, b) =>
    b.size.norm > a.size.norm ? b : a,
  );
  const { volume } = sampleData(setting.equation, setting.survey);
  const box = { low: boundingBox.map(([low]) => low), high: boundingBox.map(([, high]) => high) };
  const [{ high: top }] = enclosure([contact.obstacle])(box, NO_GROUP);
  const reached = Math.max(0, ...loaded.map(({ size }) => size.amplitude));
  // An obstacle that rises above what the loads reach lifts the membranes by itself.
  const rise = top > reached && top < Infinity ? top - reached : 0;
  const lifted = rise * Math.sqrt((setting.spectrum.leastEigenvalue * volume) / 2 ** dimension);
  const norm = Math.hypot(lifted, ...loaded.map(({ size }) => size.norm)) || 1;
  const cells = entityCounts[dimension];
  const linear = Math.max(2 / cells ** (1 / dimension), dimension === 1 ? 0 : setting.expectedError);
  const expectedError = dimension === 1 ? BOUND.line * linear ** 1.5 : BOUND.plane * linear;
  return {
    setting: { ...setting, size: { ...setting.size, norm }, expectedError },
    cells,
    volume,
    norm,
    diagonal: 1.5 * Math.max(...settings.map(({ spectrum }) => spectrum.meanDiagonal)),
  };
}

export interface Forecast {
  width: number;
  /** How many widths it takes. */
  count: number;
  /** Of smoothing at that width, absolute. */
  error: number;
}

/** Where `smoothing` will stop. */
export function forecast({ setting, norm, volume }: ContactScale, smoothing: Layer): Forecast {
  const { kind, value } = (smoothing.stop as { value: StopRule }).value;
  const [first, factor] = ["width", "factor"].map((name) => smoothing.options[name].value as number);
  const perWidth = errorPerWidth(complementarityOf(smoothing), volume);
  const aim = kind === "algebraic" ? value : value * setting.expectedError * norm;
  const needed = 1 + Math.ceil(Math.log(aim / (perWidth * first)) / Math.log(factor));
  const count = Math.max(1, kind === "steps" ? value : needed);
  const width = first * factor ** (count - 1);
  return { width, count, error: perWidth * width };
}
