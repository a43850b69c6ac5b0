import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { LineIndex } from "../../grammar/positions";
import { followEdits } from "../../server/lsp/follow-edits";

/** Takes a text with a range in «», and marks where that range lies in the edited text. */
function follow(marked: string, after: string): string {
  const before = marked.replace(/[«»]/g, "");
  const span = { start: marked.indexOf("«"), end: marked.indexOf("»") - 1 };
  const range = followEdits(before, after)(new LineIndex(before).range(span));
  const [start, end] = [range.start, range.end].map((position) => new LineIndex(after).offset(position));
  return `${after.slice(0, start)}«${after.slice(start, end)}»${after.slice(end)}`;
}

describe("followEdits", () => {
  it.each([
    ["lines added above", "a\n«storage = bf16»\n", "# é𝒳\n\na\n«storage = bf16»\n"],
    ["a like line added above", "«storage = bf16»\n", "storage = fp16\n«storage = bf16»\n"],
    ["its end replaced", "a\n«storage = bf16»\nb", "a\n«storage = fp32»\nb"],
    ["all of it replaced", "storage = «bf16»\n", "storage = «e5m2»\n"],
    ["a comment after it", "«unit = amx»\n", "«unit = amx» # tiles\n"],
    ["indentation and spacing", "p {\n«a=1»\nb=2\n}", "p {\n  «a = 1»\n  b = 2\n}"],
    ["edits on both sides", "a = 1\n«b = 2»\nc = 3\n", "a = 10\nz\n«b = 2»\nc = 30\n"],
    ["new line endings", "a\n«b = 2»\nc\n", "a\r\n«b = 2»\r\nc\r\n"],
    ["its line deleted", "a\n«b = 2»\nc\n", "a\n«»c\n"],
    ["everything deleted", "a\n«b»\n", "«»"],
  ])("follows a range with %s", (_, before, after) => {
    expect(follow(before, after.replace(/[«»]/g, ""))).toBe(after);
  });

  it("follows a line past a long paste", () => {
    const paste = Array.from({ length: 1000 }, (_, i) => `let a${i} = ${i}\n`).join("");
    expect(follow("«a = 1»\nb = 2\n", `a = 1\n${paste}b = 2\n`)).toBe(`«a = 1»\n${paste}b = 2\n`);
    expect(follow("a = 1\n«b = 2»\n", `a = 1\n${paste}b = 2\n`)).toBe(`a = 1\n${paste}«b = 2»\n`);
  });

  it("keeps an untouched line's range, whatever is typed around it", () => {
    const lines = fc
      .array(fc.stringMatching(/^[ab =1]{0,6}$/), { maxLength: 6 })
      .map((all) => all.map((line) => `L${line}\n`).join(""));
    const distinct = (text: string, tag: string) => text.replaceAll("L", tag);
    fc.assert(
      fc.property(lines, lines, lines, lines, (above, below, newAbove, newBelow) => {
        const after = `${newAbove}«unit = amx»\n${distinct(newBelow, "M")}`;
        expect(follow(`${above}«unit = amx»\n${distinct(below, "M")}`, after.replace(/[«»]/g, ""))).toBe(
          after,
        );
      }),
    );
  });
});
