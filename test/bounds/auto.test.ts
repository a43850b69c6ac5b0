import { describe, expect, it } from "vitest";
import { NARROWEST_FIRST } from "../../server/bounds/auto";
import { KERNEL_ROLES } from "../../server/model/problem";
import { solved } from "../support/solved";
import { checked, poisson, precisionBlock, projection, warningsIn, within } from "./files";

const NAMES = NARROWEST_FIRST.map(({ name }) => name);
const ALL_AUTO = precisionBlock(...KERNEL_ROLES.map((role) => `${role} = auto`));
const rolesOf = (text: string) => checked(text).problem.precision.roles;

describe("auto", () => {
  it.each(KERNEL_ROLES)("alone, gives %s the narrowest format that gets no warning", (role) => {
    for (const tolerance of [0.1, 1e-3, 1e-9]) {
      const file = (format: string) =>
        poisson("rectangle", 3) + precisionBlock(`${role} = ${format}`) + within(tolerance);
      const narrowest = NAMES.find((name) => warningsIn(file(name)).length === 0);
      expect(rolesOf(file("auto"))[role].value.name).toBe(narrowest);
    }
  });

  it("takes range into account", () => {
    const storage = (k: number) =>
      rolesOf(
        poisson("rectangle", 2, `-div(${k} * grad(u)) = ${k}`) +
          precisionBlock("storage = auto") +
          within(0.1),
      ).storage.value.name;
    expect([1, 1e7, 1e-9].map(storage)).toEqual(["fp16", "bf16", "bf16"]);
  });

  it("chooses among the modes of a unit, and warns if none will do", () => {
    const file = (unit: string, tolerance: number) =>
      projection("rectangle", 2) + precisionBlock("default = auto", `unit = ${unit}`) + within(tolerance);
    const mode = (text: string) =>
      [rolesOf(text).storage, rolesOf(text).accumulate].map(({ value }) => value.name);
    expect(mode(file("a100", 0.1))).toEqual(["fp16", "fp16"]);
    expect(mode(file("a100", 1e-9))).toEqual(["fp64", "fp64"]);
    expect(mode(file("avx512", 0.1))).toEqual(["bf16", "fp32"]);
    expect(warningsIn(file("avx512", 1e-9)).map(({ code }) => code)).toContain("storage-precision");
  });

  it.each([
    poisson("rectangle(x = [0, 1.3], cells = [23, 21])", 1) + within(0.1),
    poisson("interval(x = [0, 1.3], cells = 30)", 3, "-lap(u) = exp(x)") + within(1e-5),
    poisson('file("plate-41.msh")', 2),
    projection("rectangle(x = [0, 1.3], cells = 5)", 3) + within(1e-3),
  ])("on every role together leaves a run without warnings (%#)", (problem) => {
    const { status, diagnostics } = solved(problem + ALL_AUTO);
    expect(diagnostics.filter(({ severity }) => severity === "warning")).toEqual([]);
    expect(status).toBe("ok");
  });
});
