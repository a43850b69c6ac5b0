import { describe, expect, it } from "vitest";
import { signatureHelp } from "../../../server/lsp/features/signature-help";
import { at, BARE, RICH } from "./fixture";

function shown(text: string) {
  const help = signatureHelp(...at(text), RICH);
  if (!help) return undefined;
  const [{ label, parameters }] = help.signatures;
  const active = parameters?.at(help.activeParameter ?? 0)?.label as [number, number] | undefined;
  return active ? `${label.slice(0, active[0])}<${label.slice(...active)}>${label.slice(active[1])}` : label;
}

describe("signature help", () => {
  it.each([
    ["the first parameter", "space lagrange($0", "lagrange(<degree = 1>, nodes = lobatto)"],
    ["a parameter by name", "space lagrange(nodes = $0)", "lagrange(degree = 1, <nodes = lobatto>)"],
    ["a parameter past inner commas", "let a = dot([1, max(2, 3)], [1, $0])", "dot(a, <b>)"],
    ["the innermost call", "solver { cg(stop = steps($0)) }", "steps(<count>)"],
    ["a parameter that repeats", "let a = max(1, 2, 3, $0)", "max(a, <b, ...>)"],
    ["none when there are too many", "let a = sin(1, $0)", "sin(a)"],
    ["a function of the file, which shadows", "let sin(α, β) = α\nlet a = sin(1, (2 + $0", "sin(α, <β>)"],
    ["nothing outside a call", "let a = sin(1) $0", undefined],
    ["nothing for a bracket left open on another line", "let a = sin(\nlet b = $0", undefined],
  ])("marks %s", (_, text, expected) => expect(shown(text)).toBe(expected));

  it("names parameters by their text for a bare client", () => {
    expect(signatureHelp(...at("space lagrange($0"), BARE)?.signatures[0].parameters?.[0].label).toBe(
      "degree = 1",
    );
  });
});
