import { describe, expect, it } from "vitest";
import type { MarkupContent } from "vscode-languageserver";
import { completion } from "../../../server/lsp/features/completion";
import { hover } from "../../../server/lsp/features/hover";
import { inlayHints } from "../../../server/lsp/features/inlay-hints";
import { example, scalarWave } from "../../support/hyperbolic";
import { at, BARE, EVERYWHERE, RICH } from "./fixture";

const ACOUSTIC = example("acoustic", { N: 5, kept: "fp16" });
const INFLOW = scalarWave("ddt(u) + div([u]) = -u\nu = sin(t) on left");
const read = (text: string, word: string) =>
  (hover(...at(text.replace(word, () => `$0${word}`)), BARE)?.contents as MarkupContent).value;
const labels = (text: string) => completion(...at(text), RICH).map(({ label }) => label);
const hints = (text: string) => inlayHints(at(text)[0], EVERYWHERE).map(({ label }) => label);

describe("the editor on a hyperbolic system", () => {
  it.each([
    [
      "ddt(p)",
      ACOUSTIC,
      /Linear hyperbolic[^]*F = \[4 \* vx, 4 \* vy\][^]*wave: 2, from the eig[^]*1,258 steps/,
    ],
    ["discontinuous", ACOUSTIC, /8,748 unknowns: degree 5 on 81 cells/],
    ["ader", ACOUSTIC, /order 6[^]*scaled Cauchy[^]*rusanov[^]*stable up to dt = 2.50e-3[^]*plateau/],
    ["storage =", ACOUSTIC, /storage = fp16[^]*dominant[^]*solution ~ ?0.0173[^]*start <= ?4.8\de-4/],
    ["precision {", ACOUSTIC, /roles of ADER-DG[^]*storage[^]*predictor[^]*corrector/],
    ["= wave at", ACOUSTIC, /Initial value[^]*rounded once to the storage/],
    [
      "ddt(mx)",
      example("lake"),
      /Nonlinear[^]*dot\(B_H, grad\(H\)\) \+ dot\(B_b, grad\(b\)\) = 0[^]*about 272/,
    ],
    ["ddt(b)", example("lake"), /keeps its start/],
    ["= sin(t)", INFLOW, /Exterior state[^]*g = sin\(t\)/],
    ["ddt", INFLOW, /div\(F\) = S[^]*S = -u/],
  ])("explains %j", (word, text, expected) => {
    expect(read(text, word)).toMatch(expected);
  });

  it("shows the steps, the inherited roles and the predictor", () => {
    expect(hints(ACOUSTIC)).toEqual([
      "1,258 steps of dt = 2.25e-3",
      "predictor, corrector = fp64",
      "(predictor = scaled)",
    ]);
    expect(hints(INFLOW)).toContain("defaults: space discontinuous(degree = 3) · precision fp64");
    expect(hints(example("acoustic", { format: "auto" }))).toEqual(
      expect.arrayContaining(["→ fp32", "→ predictor, corrector = fp32"]),
    );
  });

  it("offers its layer, its roles and its options, and no others", () => {
    expect(labels(example("acoustic", {}, "$0"))).toEqual(["ader"]);
    expect(labels(example("acoustic", {}, "ader\n$0"))).toEqual([]);
    expect(labels(scalarWave("ddt(u) + div([u]) = 0", "solver {\n$0\n}"))).toContain("ader");
    expect(labels(scalarWave("ddt(u) = lap(u)", "solver {\n$0\n}"))).not.toContain("ader");
    expect(labels(ACOUSTIC.replace("storage = kept", () => "$0")).sort()).toEqual([
      "corrector",
      "picard",
      "predictor",
      "seed",
      "storage",
    ]);
    expect(labels(example("acoustic", {}, "ader(predictor = $0)"))).toEqual([
      "auto",
      "raw",
      "scaled",
      "picard",
    ]);
  });
});
