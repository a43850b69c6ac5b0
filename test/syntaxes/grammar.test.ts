import { readFileSync } from "node:fs";
import { loadWASM, OnigScanner, OnigString } from "vscode-oniguruma";
import { type IGrammar, INITIAL, parseRawGrammar, Registry } from "vscode-textmate";
import { beforeAll, expect, it } from "vitest";
import { CATALOGUE } from "../../server/model/catalogue";

const PATH = "syntaxes/mpde.tmLanguage.json";
let grammar: IGrammar;

beforeAll(async () => {
  await loadWASM(readFileSync("node_modules/vscode-oniguruma/release/onig.wasm"));
  const registry = new Registry({
    onigLib: Promise.resolve({
      createOnigScanner: (patterns) => new OnigScanner(patterns),
      createOnigString: (text) => new OnigString(text),
    }),
    loadGrammar: () => Promise.resolve(parseRawGrammar(readFileSync(PATH, "utf8"), PATH)),
  });
  grammar = (await registry.loadGrammar("source.mpde"))!;
});

/** Each token's text with its innermost scope. */
function tokensOf(text: string) {
  let state = INITIAL;
  return text.split("\n").flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return tokens.map(({ startIndex, endIndex, scopes }) => [
      line.slice(startIndex, endIndex).trim(),
      scopes.at(-1)!.replace(/\.mpde$/, ""),
    ]);
  });
}

it.each([
  ["let time = 2", "time", "variable.other.definition"],
  ["let a = mesh + 1", "mesh", "variable.other"],
  ["let κ2 = 1", "κ2", "variable.other.definition"],
  ["let a = b2 * x1", "x1", "variable.other"],
  ["let f(s, w) = s", "w", "variable.parameter"],
  ["let a = 1.5e-3", "1.5e-3", "constant.numeric"],
  ['mesh file("a # b.msh") # note', '"a # b.msh"', "string.quoted.double"],
  ['mesh file("a.msh") # "note"', '# "note"', "comment.line.number-sign"],
  ["mesh rectangle(x = [0, 1])", "x", "variable.parameter"],
  ["mesh rectangle(\n  cells = 4\n)", "cells", "variable.parameter"],
  ["let a = if(x == 1, 2, 3)", "x", "variable.language"],
  ["pde u {\n  u = 0 on left\n}", "on", "keyword.control"],
  ["pde u {\n  u = on + 1\n}", "on", "variable.other"],
  ["pde u {\n  time * u = 1\n}", "time", "variable.other"],
  ["pde u { u = 1 at start }", "at start", "keyword.control"],
  ["precision { storage = bf16 }", "storage", "variable.other.property"],
  ["precision\n{\n  default = fp32\n}", "default", "variable.other.property"],
  ["solver {\n  jacobi # last\n}", "jacobi", "entity.name.function"],
  ["solver {\n  cg(\n    precision = fp32\n  )\n}", "precision", "variable.parameter"],
  ["study { p in 1..4 }", "..", "keyword.operator"],
  ["study { p in 1..4 }", "4", "constant.numeric"],
  ["pde u {\n  u = sin(\noutput a = 1", "output", "keyword.control"],
  ['let a = "open\nlet b = 1', "b", "variable.other.definition"],
])("in %j, %s is a %s", (text, token, scope) => {
  expect(tokensOf(text).findLast(([image]) => image === token)).toEqual([token, scope]);
});

it("knows every statement and format of the catalogue", () => {
  for (const { name, example } of CATALOGUE.statement) {
    expect(tokensOf(example)[0]).toEqual([name, name === "let" ? "storage.type" : "keyword.control"]);
  }
  for (const { name } of CATALOGUE.format) {
    expect(tokensOf(`precision ${name}`).at(-1)).toEqual([name, "support.type.format"]);
  }
});
