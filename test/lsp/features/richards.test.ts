import { describe, expect, it } from "vitest";
import type { MarkupContent } from "vscode-languageserver";
import { completion } from "../../../server/lsp/features/completion";
import { hover } from "../../../server/lsp/features/hover";
import { BROOKS_COREY, column, FLUX } from "../../support/richards";
import { at, BARE, RICH } from "./fixture";

const LINES = ["p = -1 at start", `dot(${FLUX}, normal) = 0.25 on right`];
const stacked = (...layers: string[]): string => column(BROOKS_COREY, LINES, ...layers);
const read = (text: string) => (hover(...at(text), BARE)?.contents as MarkupContent).value;
const labels = (text: string) => completion(...at(text), RICH).map(({ label }) => label);

describe("the editor on the Richards equation", () => {
  it.each([
    ["= 0\n", /Richards equation ddt\(S\) - div\(K \* grad\(p\) \+ b\) = f[^]*none is a proven bound/],
    ["= 0.25", /Flux condition[^]*q = 0.25[^]*gravity included/],
    ["brooks_corey_sat", /quintic[^]*Rappaport/],
    ["smoothing", /balanced\(0.2\)[^]*width = 0.1, factor = 0.1/],
    ["newton", /precision = fp32, stop = balanced\(0.3\)[^]*u \(G \+ 4 S\)/],
  ])("explains %j", (word, expected) => {
    expect(read(stacked("smoothing", "newton(precision = fp32)").replace(word, () => `$0${word}`))).toMatch(
      expected,
    );
  });

  it("offers the layers that serve it", () => {
    expect(labels(stacked("$0")).sort()).toEqual(["newton", "picard", "smoothing"]);
    expect(labels(stacked("smoothing", "$0")).sort()).toEqual(["newton", "picard"]);
    expect(labels(stacked().replace(/backward_euler.*/, () => "$0"))).toEqual(["backward_euler"]);
  });
});
