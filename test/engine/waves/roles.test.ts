// A step on a periodic interval, written out with its own rounding, must give the engine's bits.
import { expect, it } from "vitest";
import { inspect } from "../../../server/check";
import { Lattice } from "../../../server/engine/waves/lattice";
import { byRole } from "../../../server/engine/waves/machine";
import { Pass } from "../../../server/engine/waves/pass";
import { aderTables } from "../../../server/engine/waves/tables";
import { WAVE_ROLES, type WaveProblem } from "../../../server/model/waves/system";
import { onInterval } from "../../support/wave-runs";

type Round = (x: number) => number;
const [DEGREE, CELLS, STEP] = [3, 5, 0.007];

const rounding =
  (bits: number, leastExponent: number): Round =>
  (x) => {
    const unit = 2 ** (Math.max(leastExponent, Math.floor(Math.log2(Math.abs(x)))) + 1 - bits);
    const whole = Math.round(x / unit);
    return unit * (whole - x / unit === 0.5 && whole % 2 !== 0 ? whole - 1 : whole);
  };
const ROUND: Record<string, Round> = {
  fp64: (x) => x,
  fp32: Math.fround,
  fp16: rounding(11, -14),
  bf16: rounding(8, -126),
};

const dot = (fl: Round, row: number[], values: number[]): number =>
  values.reduce((sum, value, k) => fl(sum + fl(fl(row[k]) * value)), 0);

function stepped(cells: number[][], isLinear: boolean, [store, pre, pic, cor]: Round[]): number[][] {
  const { derivative, weights, ends, lifts, stiffness, timeInverse } = aderTables(DEGREE);
  const ratio = STEP / (1 / CELLS);
  const flux = (fl: Round, u: number): number => (isLinear ? fl(fl(1.3) * u) : fl(fl(u * u) / 2));
  const change = (fl: Round, factor: number, q: number[]): number[] =>
    derivative.map((row) =>
      fl(
        fl(factor) *
          dot(
            fl,
            row,
            q.map((u) => flux(fl, u)),
          ),
      ),
    );

  const taylor = (q: number[]): number[][] => {
    let [term, mean] = [q.map(pre), q.map(pre)];
    for (let k = 1; k <= DEGREE; k++) {
      term = change(pre, -STEP / (k + 1) / (1 / CELLS), term);
      mean = mean.map((sum, i) => pre(sum + term[i]));
    }
    return [mean, mean.map((u) => flux(pre, u))];
  };
  const picard = (q: number[]): number[][] => {
    let course = weights.map(() => q.map(pic));
    for (let sweep = 0; sweep <= DEGREE; sweep++) {
      const changes = course.map((slice) => change(pic, -ratio, slice));
      const loads = q.map((u, i) =>
        changes.map((slice, k) => dot(pic, [ends[0][k], weights[k]], [pic(u), slice[i]])),
      );
      course = timeInverse.map((row) => loads.map((load) => dot(pic, row, load)));
    }
    const mean = (of: Round): number[] =>
      q.map((_, i) =>
        dot(
          pre,
          weights,
          course.map((slice) => of(pre(slice[i]))),
        ),
      );
    return [mean((u) => u), mean((u) => flux(pre, u))];
  };

  const means = cells.map(isLinear ? taylor : picard);
  const transfers = means.map((above, c) => {
    const [[a, fa], [b, fb]] = [means[(c + CELLS - 1) % CELLS], above].map((side, k) =>
      side.map((values) => cor(dot(pre, ends[1 - k], values))),
    );
    const speed = cor(isLinear ? 1.3 : Math.max(Math.abs(a), Math.abs(b)));
    return cor(cor(ratio) * cor(0.5 * cor(cor(fa + fb) + cor(speed * cor(a - b)))));
  });
  return cells.map((q, c) =>
    q.map((u, i) =>
      [
        pre(pre(ratio) * dot(pre, stiffness[i], means[c][1])),
        cor(cor(lifts[0][i]) * transfers[c]),
        cor(cor(-lifts[1][i]) * transfers[(c + 1) % CELLS]),
      ].reduce((sum, increment) => store(sum + store(increment)), u),
    ),
  );
}

const CHOICES = [
  ...WAVE_ROLES.map((lowered) => WAVE_ROLES.map((role) => (role === lowered ? "fp16" : "fp64"))),
  ...Object.keys(ROUND).map((format) => WAVE_ROLES.map(() => format)),
  ["fp32", "bf16", "fp16", "fp32"],
  ["fp16", "fp32", "bf16", "bf16"],
];

it.each(CHOICES)("rounds storage in %s, predictor in %s, picard in %s and corrector in %s", (...formats) => {
  for (const isLinear of [true, false]) {
    const body = `ddt(u) + div([${isLinear ? "1.3 * u" : "u^2 / 2"}]) = 0\nu = 0.4 + sin(2 * pi * x) at start`;
    const precision = WAVE_ROLES.map((role, k) => `${role} = ${formats[k]}`).join("\n");
    const problem = inspect(
      onInterval("u", body, { degree: DEGREE, cells: CELLS, periodic: true, precision }),
    ).problem as WaveProblem;
    const lattice = new Lattice(problem.waves.grid, DEGREE);
    const pass = new Pass(
      problem,
      lattice,
      byRole((role) => problem.waves.settings.roles[role].value),
    );
    const cells = (): number[][] =>
      Array.from({ length: CELLS }, (_, c) =>
        lattice.tables.nodes.map((_, i) => pass.state[0][i * lattice.nodes.lanes + c]),
      );
    const expected = stepped(
      cells(),
      isLinear,
      formats.map((format) => ROUND[format]),
    );
    pass.stepTo(STEP);
    expect(cells()).toEqual(expected);
  }
});
