import { describe, expect, it } from "vitest";
import { type DocumentSymbol, ResponseError } from "vscode-languageserver";
import { definition } from "../../../server/lsp/features/definition";
import { foldingRanges } from "../../../server/lsp/features/folding";
import { formatting } from "../../../server/lsp/features/formatting";
import { outline } from "../../../server/lsp/features/outline";
import { highlights, references } from "../../../server/lsp/features/references";
import { prepareRename, rename } from "../../../server/lsp/features/rename";
import { LEGEND, semanticTokens } from "../../../server/lsp/features/semantic-tokens";
import { at, BARE, edited, PLATE, RICH, SQUARE, textIn, URI } from "./fixture";

describe("definition", () => {
  it.each([
    ["a name declared later", "let a = $0b\r\nlet b = 1", { line: 1, character: 4 }],
    ["a parameter, not the `let` that it shadows", "let s = 1\nlet f(s) = s$0", { line: 1, character: 6 }],
    ["the unknown", `${SQUARE}exact $0u = 0`, { line: 1, character: 4 }],
    ["the mesh of a side", "pde u { u = 0 on le$0ft }\nmesh interval", { line: 1, character: 0 }],
    ["nothing for a built-in", "let a = s$0in(1)", undefined],
    ["nothing for a file that is missing", 'mesh file("no$0ne.msh")', undefined],
  ])("finds %s", (_, text, start) => expect(definition(...at(text))?.range.start).toEqual(start));

  it("opens a mesh file", () => {
    expect(definition(...at('mesh file("./pl$0ate.msh")'))?.uri).toBe(new URL("plate.msh", URI).href);
  });
});

describe("references", () => {
  const TEXT = "let $0k = 1\nlet f(k) = k\nlet g(s) = k * s\nlet broken = k +";
  const lines = (found: { range: { start: { line: number } } }[]) =>
    found.map(({ range }) => range.start.line);

  it("reach unused functions and broken lines, but not shadows", () => {
    expect(lines(references(...at(TEXT), true))).toEqual([0, 2, 3]);
    expect(lines(references(...at(TEXT), false))).toEqual([2, 3]);
  });
  it("know a side by name, string or tag", () => {
    const tag = at(PLATE)[0].inspection.file.domain?.sides.find(({ name }) => name === "inlet")?.tag;
    const text = `${PLATE}output a = integral(1, $0inlet)\noutput b = integral(1, "inlet")\noutput c = integral(1, ${tag})`;
    expect(lines(references(...at(text), false))).toEqual([1, 2, 3]);
  });
  it("highlight the declaration as a write", () => {
    expect(highlights(...at(TEXT)).map(({ kind }) => kind)).toEqual([3, 2, 2]);
  });
});

describe("rename", () => {
  function renamed(text: string, name: string) {
    const [document, offset] = at(text);
    const result = rename(document, offset, name);
    return result instanceof ResponseError ? result.message : edited(document, result.changes?.[URI] ?? []);
  }

  it.each([
    [
      "past other scripts and CRLF",
      'let $0k = 1 # k\r\nlet α = "😀" == k',
      "κ",
      'let κ = 1 # k\r\nlet α = "😀" == κ',
    ],
    [
      "the unknown everywhere",
      `${SQUARE}exact u$0 = 0\noutput q = integral(u)`,
      "T",
      `${SQUARE}exact u = 0\noutput q = integral(u)`.replace(/\bu\b/g, "T"),
    ],
    [
      "no argument of the same name",
      "let $0degree = 2\nspace lagrange(degree = degree)",
      "p",
      "let p = 2\nspace lagrange(degree = p)",
    ],
    [
      "a parameter to a name that its function never sees",
      "let k = 1\nlet f($0s) = s",
      "k",
      "let k = 1\nlet f(k) = k",
    ],
  ])("renames %s", (_, text, name, expected) => expect(renamed(text, name)).toBe(expected));

  it.each([
    ["a clash", "let $0a = 1\nlet b = 2", "b", /already declared on line 2/],
    ["a parameter that would capture", "let k = 1\nlet f($0s) = k * s", "k", /already declared/],
    ["a name that would be captured", "let $0k = 1\nlet f(s) = k * s", "s", /already declared/],
    ["a built-in's name", "let $0a = 1", "pi", /built in/],
    ["a side's name", `let $0a = 1\n${SQUARE}`, "top", /part of the mesh/],
    ["a keyword", "let $0a = 1", "on", /not a name/],
    ["two words", "let $0a = 1", "b c", /not a name/],
    ["a built-in", "let a = $0pi", "tau", /belongs to the language/],
  ])("refuses %s", (_, text, name, message) => expect(renamed(text, name)).toMatch(message));

  it("is prepared on declared names only", () => {
    expect(prepareRename(...at("let ab$0c = 1"))).toMatchObject({
      start: { character: 4 },
      end: { character: 7 },
    });
    expect(prepareRename(...at("let a = $01"))).toBeInstanceOf(ResponseError);
  });
});

describe("the shape of a file", () => {
  const [document] = at(`# one\n# two\nlet f(s) = s +\n  1 # three\nlet\n${SQUARE}output q = 1`);

  it("is outlined as a tree", () => {
    const symbols = outline(document, RICH) as DocumentSymbol[];
    expect(symbols.map(({ name }) => name)).toEqual(["f", "let", "mesh", "pde u", "output q"]);
    expect(symbols[3].children?.map(({ name }) => name)).toEqual(["-lap(u) = 1", "u = 0 on boundary"]);
  });
  it("is outlined flat for a bare client", () => {
    expect(outline(document, BARE)[4]).toMatchObject({
      name: "-lap(u) = 1",
      containerName: "pde u",
      location: { uri: URI },
    });
  });
  it("folds statements and comments, and leaves a closing brace in view", () => {
    expect(foldingRanges(document).map(({ startLine, endLine }) => [startLine, endLine])).toEqual([
      [2, 3],
      [6, 8],
      [0, 1],
    ]);
  });
});

it("colours names by what they mean", () => {
  const [document] = at('let sin = "😀" == pi\r\nlet time(α) = α * sin\r\nprecision fp16');
  const { data } = semanticTokens(document);
  const seen = [];
  for (let index = 0, line = 0, character = 0; index < data.length; index += 5) {
    character = (data[index] > 0 ? 0 : character) + data[index + 1];
    line += data[index];
    const range = { start: { line, character }, end: { line, character: character + data[index + 2] } };
    seen.push(`${textIn(document, range)}:${LEGEND.tokenTypes[data[index + 3]]}`);
  }
  expect(seen.join(" ")).toBe(
    "let:keyword sin:variable pi:variable let:keyword time:function α:parameter α:parameter sin:variable precision:keyword fp16:type",
  );
});

it("formats a file, or some of its lines", () => {
  const [document] = at("let α=1\r\n let b=2\r\n");
  const secondLine = { start: { line: 1, character: 0 }, end: { line: 1, character: 3 } };
  expect(edited(document, formatting(document))).toBe("let α = 1\r\nlet b = 2\r\n");
  expect(edited(document, formatting(document, secondLine))).toBe("let α=1\r\nlet b = 2\r\n");
});
