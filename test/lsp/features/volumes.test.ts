import { describe, expect, it } from "vitest";
import type { MarkupContent } from "vscode-languageserver";
import { completion } from "../../../server/lsp/features/completion";
import { hover } from "../../../server/lsp/features/hover";
import { at, BARE, PDE, RICH } from "./fixture";

const read = (text: string, word: string) =>
  (hover(...at(text.replace(word, () => `$0${word}`)), BARE)?.contents as MarkupContent).value;
const labels = (text: string) => completion(...at(text), RICH).map(({ label }) => label);

describe.each([
  ["finite_volume", "56 unknowns"],
  ["raviart_thomas", "92 unknowns"],
])("%s in the editor", (space, unknowns) => {
  const text = `mesh rectangle(cells = 2, diagonal = acute)\nspace ${space}\n${PDE}`;

  it("counts its own unknowns, and speaks of no degree", () => {
    expect(read(text, space)).toContain(unknowns);
    expect(read(text, space)).not.toContain("degree");
  });

  it("promises an upper bound alone", () => {
    expect(read(text, "pde")).toContain("a guaranteed upper bound");
    expect(read(text, "pde")).toContain("no lower bound");
  });

  it("shows the rounding of its matrix", () => {
    const page = read(`${text}precision { storage = fp16 }\n`, "storage");
    expect(page).toContain("u_s");
    expect(page.includes("Croci and Wells (2024), Corollary")).toBe(space === "raviart_thomas");
  });

  it("offers the local stop, and no full multigrid", () => {
    expect(labels(`${text}solver {\n  cg(stop = $0)\n}\n`)).toContain("locally_balanced");
    expect(labels(`${text}solver {\n  $0\n}\n`)).toContain("multigrid");
    expect(labels(`${text}solver {\n  $0\n}\n`)).not.toContain("full_multigrid");
  });
});
