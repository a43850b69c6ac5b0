import fc from "fast-check";
import { describe, expect, it } from "vitest";
import type { DocumentSymbol, MarkupContent } from "vscode-languageserver";
import { completion } from "../../../server/lsp/features/completion";
import { formatting } from "../../../server/lsp/features/formatting";
import { hover } from "../../../server/lsp/features/hover";
import { inlayHints } from "../../../server/lsp/features/inlay-hints";
import { outline } from "../../../server/lsp/features/outline";
import { at, BARE, edited, EVERYWHERE, RICH, SQUARE } from "./fixture";

const SYSTEM = `mesh rectangle(cells = [4, 8], periodic = [true, false])
space finite_difference(advection = upwind)
time [0, 0.5]
pde u, v {
  2 * ddt(u) + div([u, 0]) = lap(u) - u * v
  ddt(v) = t
  u = sin(t) on top
  u = 0.1 at start
  v = x at start
}
precision {
  state = fp32
}
solver {
  runge_kutta(scheme = sdirk, steps = 20)
}
`;
const ODE = "time [0, 1]\npde a {\n  ddt(a) = -a\n  a = 1 at start\n}\n";

const read = (text: string) => (hover(...at(text), BARE)?.contents as MarkupContent).value;
const labels = (text: string) => completion(...at(text), RICH).map(({ label }) => label);
const hints = (text: string) => inlayHints(at(text)[0], EVERYWHERE).map(({ label }) => label);

describe("a hover in a problem in time", () => {
  it.each([
    [
      "= lap",
      "Diffusion, advection and reaction in time ddt(u) = div(K * grad(u)) - div(F) + r, with\n\n- K = 0.5\n- F = [0.5 * u, 0]",
    ],
    ["= lap", "The system of 2 unknowns is nonlinear"],
    ["ddt(v)", "A source in time ddt(v) = r, with\n\n- r = t"],
    ["pde", "maximum norm at the final time"],
    ["= sin", "Dirichlet condition u = g, with\n\n- g = sin(t)"],
    ["v = x", "Initial value v = g at t = 0"],
    ["0.1", "In fp32 (state), 0.1 is stored as 0.10000000149"],
    ["time", "From t = 0 to 0.5, in 20 steps of dt = 0.025"],
    ["finite", "Along x: 4 points, periodic, with the spacing 0.25"],
    ["finite", "Along y: 9 points"],
    ["state", "state in fp32, runge_kutta in fp64, newton in fp64"],
    ["runge", "implicit, of order 3 in dt. It takes 20 steps"],
  ])("on %j says %j", (word, expected) => {
    const offset = SYSTEM.indexOf(word) + Number(word.startsWith("="));
    expect(read(`${SYSTEM.slice(0, offset)}$0${SYSTEM.slice(offset)}`)).toContain(expected);
  });

  it("names no error in space for an ODE", () => {
    const page = read(`$0${ODE.split("\n").slice(1).join("\n")}time [0, 1]`);
    expect(page).toContain("Ordinary differential equation");
    expect(page).not.toContain("space");
  });
});

describe("completion in a problem in time", () => {
  it.each([
    [SYSTEM.replace("x at start", "x $0"), ["on", "at start"]],
    [SYSTEM.replace("x at start", "x at $0"), ["start"]],
    [ODE.replace("at start", "a$0"), ["at start"]],
    [SYSTEM.replace("20)", "20)\n$0"), ["newton"]],
    [`${ODE}solver {\n  runge_kutta(scheme = rk4)\n  $0\n}`, []],
    [`${ODE}solver {\n  exponential\n  $0\n}`, ["krylov"]],
  ])("of %j offers just %j", (text, expected) => expect(labels(text)).toEqual(expected));

  it.each([
    [`${ODE}solver { $0 }`, ["runge_kutta", "exponential"], ["cg", "adapt", "newton"]],
    [`${ODE}solver {\n  runge_kutta\n  $0\n}`, ["newton", "direct", "cg"], ["zarantonello", "krylov"]],
    [`${SQUARE}solver { $0 }`, ["cg"], ["runge_kutta", "newton"]],
    [`${ODE}output q = $0`, ["a", "t"], ["x", "grad", "integral"]],
    [`${ODE}precision {\n$0\n}`, ["state"], ["basis"]],
    [`${SYSTEM}exact u = 1\n$0`, ["exact"], ["time"]],
  ])("of %j offers %j but not %j", (text, wanted, unwanted) => {
    expect(labels(text)).toEqual(expect.arrayContaining(wanted));
    expect(labels(text).filter((label) => unwanted.includes(label))).toEqual([]);
  });
});

it("hints at the step and at the defaults", () => {
  expect(hints(`${ODE}solver {\n  runge_kutta\n}`)).toEqual([
    expect.stringMatching(/^100 steps of dt = 0\.01/),
    "defaults: precision fp64",
    "(steps = 100, precision = fp64)",
    "then direct",
  ]);
});

it("outlines and formats a problem in time", () => {
  const [document] = at("time[0,1]\npde a,b{\nddt(a)=b\na=1   at   start\n}\n");
  expect((outline(document, RICH) as DocumentSymbol[]).map(({ name }) => name)).toEqual(["time", "pde a,b"]);
  expect(edited(document, formatting(document))).toBe(
    "time [0, 1]\npde a, b {\n  ddt(a) = b\n  a = 1 at start\n}\n",
  );
});

it("checks any mutilated problem in time, with an error wherever it has no problem", () => {
  const piece = fc.constantFrom(
    ..."(){}[]=,-*0\n",
    "",
    "t",
    " u",
    " v",
    "ddt(",
    "grad(",
    " at start",
    " on left",
  );
  const cuts = fc.array(fc.tuple(fc.nat(SYSTEM.length), fc.nat(20), piece), { maxLength: 3 });
  const property = fc.property(fc.constantFrom(SYSTEM, ODE), cuts, (source, edits) => {
    const text = edits.reduce<string>((soFar, [place, n, added]) => {
      const from = place % source.length;
      return soFar.slice(0, from) + added + soFar.slice(from + n);
    }, source);
    const [document] = at(text);
    const { problem, report } = document.inspection;
    expect(report.diagnostics.some(({ severity }) => severity === "error")).toBe(problem === undefined);
    inlayHints(document, EVERYWHERE);
    for (let offset = edits.length; offset < text.length; offset += 13) {
      expect(JSON.stringify(hover(document, offset, RICH) ?? "")).not.toMatch(/undefined|\[object/);
      completion(document, offset, RICH);
    }
  });
  fc.assert(property, { numRuns: Number(process.env.RUNS ?? 60) });
});
