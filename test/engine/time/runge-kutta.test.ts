import { describe, expect, it } from "vitest";
import { Arithmetic } from "../../../server/engine/arithmetic/arithmetic";
import { customFormat } from "../../../server/engine/arithmetic/format";
import { type Real, toNumber } from "../../../server/engine/arithmetic/real";
import { expectWithin, gap, marched, VAN_DER_POL_END, vanDerPol } from "../../support/runge-kutta";

const ode = (equation: string, layers: string, end = 1) =>
  `time [0, ${end}]\npde u {\nddt(u) = ${equation}\nu = 1 at start\n}\nsolver {\n${layers}\n}`;

describe("the two-tableau driver", () => {
  it.each([
    ["midpoint", 2],
    ["sdirk, corrections = 1", 3],
    ["ark_4s3pa", 3],
    ["ark_4s3pb, form = stage", 3],
    ["ark_4s3pc, corrections = 2", 3],
    ["rk4, form = increment", 4],
    ["crank_nicolson, corrections = 1", 2],
    ["tableau(low = [[0], [1/2]], weights = [0, 1])", 2],
  ])("converges with %s at order %i when the rate depends on the time", (args, order) => {
    const [coarse, fine] = [64, 128].map(
      (steps) => marched(ode("-2 * t * u^2", `runge_kutta(${args}, steps = ${steps})`, 2)).values[0] - 0.2,
    );
    expect(Math.abs(Math.log2(coarse / fine) - order)).toBeLessThan(0.15);
  });

  it("gives a written tableau the bits of the named one", () => {
    const end = (scheme: string) =>
      marched(vanDerPol(`runge_kutta(${scheme}, corrections = 1)`, "newton(precision = bf16)")).values;
    expect(end("tableau(low = [[1/2]], weights = [1])")).toEqual(end("midpoint"));
  });

  it("runs Crank-Nicolson and RK4 alike in all their forms", () => {
    for (const scheme of ["crank_nicolson", "rk4"]) {
      const [first, ...others] = ["delta", "direct", "stage", "increment"].map(
        (form) => marched(vanDerPol(`runge_kutta(${scheme}, form = ${form})`)).values,
      );
      for (const values of others) expect(gap(values, first)).toBeLessThan(1e-13);
    }
  });

  it.each([
    ["fp128", 0],
    ["fp64", 5],
  ])("keeps SDIRK's coefficients to fp128, over stages in %s with %i corrections", (low, c) => {
    const layers = `runge_kutta(corrections = ${c}, precision = fp128, steps = 1)\ndirect(precision = ${low})`;
    const [end] = marched(ode("-u", layers, 2 ** -10)).state;
    // R(z) = 1 + z (1 + (1/2 - 2g) z) / (1 - g z)^2
    const wide = new Arithmetic(customFormat(200));
    const [z, g]: Real[] = [-(2 ** -10), wide.div(wide.add(3, wide.sqrt(3)), 6)];
    const pole = wide.sub(1, wide.mul(g, z));
    const change = wide.div(wide.mul(z, wide.fma(wide.fma(-2, g, 0.5), z, 1)), wide.mul(pole, pole));
    expect(Math.abs(toNumber(wide.sub(end, wide.add(1, change))))).toBeLessThan(2e-34);
  });

  it.each([
    ["midpoint", 1.617e-6, 2.189e-8],
    ["sdirk", 1.781e-6, 6.815e-9],
    ["ark_4s3pa", 2.339e-6, 6.629e-9],
    ["ark_4s3pb", 8.741e-7, 1.553e-9],
    ["ark_4s3pc", 2.163e-6, 1.241e-8],
  ])("gives %s its errors on van der Pol's equation", (scheme, ...errors) => {
    [20, 160].forEach((steps, k) => {
      const { values } = marched(vanDerPol(`runge_kutta(${scheme}, steps = ${steps})`));
      expectWithin(gap(values, VAN_DER_POL_END), errors[k], 0.02);
    });
  });
});
