import { type MarkupContent, MarkupKind } from "vscode-languageserver";

/** A bare string is text, whatever it holds. Only the catalogue's help is trusted as Markdown. */
export type Inline = string | { code: string } | { strong: string } | { markdown: string };

export type Block =
  | Inline[]
  | { source: string; language: "mpde" | "text" }
  | { list: Inline[][] }
  /** The first row is the heading. */
  | { table: Inline[][] };

/** Blocks that do not apply may be left in place, as `undefined` or `false`. */
export type Page = (Block | undefined | false)[];

export const code = (text: string): Inline => ({ code: text });
export const strong = (text: string): Inline => ({ strong: text });
export const source = (text: string): Block => ({ source: text, language: "mpde" });

/** A message of the checker or the engine: plain text, with code between backticks. */
export const prose = (text: string): Inline[] =>
  text.split(/`([^`]+)`/).map((piece, index) => (index % 2 === 1 ? code(piece) : piece));

export function joined(items: Inline[][], separator: string): Inline[] {
  return items.flatMap((item, index) => (index === 0 ? item : [separator, ...item]));
}

export function shortened(text: string, length: number): string {
  const characters = [...text.replace(/\s+/g, " ")];
  return characters.length <= length ? characters.join("") : `${characters.slice(0, length - 1).join("")}…`;
}

/** In the format that the client prefers. */
export function render(page: Page, formats: MarkupKind[] | undefined): MarkupContent {
  const kind = formats?.[0] === MarkupKind.Markdown ? MarkupKind.Markdown : MarkupKind.PlainText;
  const blocks = page.filter((block) => !!block).map(kind === MarkupKind.Markdown ? toMarkdown : toPlainText);
  return { kind, value: blocks.filter((block) => block !== "").join("\n\n") };
}

/** A client that names no format takes only a string. */
export function documentation(page: Page, formats: MarkupKind[] | undefined): MarkupContent | string {
  const content = render(page, formats);
  return formats ? content : content.value;
}

function toMarkdown(block: Block): string {
  if (Array.isArray(block)) return block.map(inlineMarkdown).join("");
  if ("list" in block) return block.list.map((item) => `- ${toMarkdown(item)}`).join("\n");
  if ("source" in block) {
    const fence = fenceFor(block.source, 3);
    return `${fence}${block.language}\n${block.source}\n${fence}`;
  }
  const [heading, ...rows] = block.table.map((row) =>
    row.map((cell) => inlineMarkdown(cell).replaceAll("|", "\\|")),
  );
  // VS Code leaves no gap between a table's columns, so that two headings would read as one.
  const spaced = heading.map((cell, column) => (column < heading.length - 1 ? `${cell}&emsp;` : cell));
  return [spaced, heading.map(() => ":--"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n");
}

function inlineMarkdown(inline: Inline): string {
  if (typeof inline === "string") return oneLine(inline).replace(/[\\`*_[\]<&~]/g, "\\$&");
  if ("markdown" in inline) return inline.markdown;
  if ("strong" in inline) return `**${inlineMarkdown(inline.strong)}**`;
  const fence = fenceFor(inline.code, 1);
  const padding = fence.length > 1 ? " " : "";
  return fence + padding + oneLine(inline.code) + padding + fence;
}

const oneLine = (text: string): string => text.replace(/[\r\n]+/g, " ");

/** Longer than any run of backticks in the text, which therefore cannot close it. */
function fenceFor(text: string, least: number): string {
  const runs = text.match(/`+/g) ?? [];
  return "`".repeat(runs.reduce((length, run) => Math.max(length, run.length + 1), least));
}

function toPlainText(block: Block): string {
  if (Array.isArray(block)) return block.map(inlineText).join("");
  if ("list" in block) return block.list.map((item) => `- ${toPlainText(item)}`).join("\n");
  if ("source" in block) return block.source;
  const rows = block.table.map((row) => row.map(inlineText));
  const width = (column: number): number => Math.max(...rows.map((row) => row[column].length));
  const aligned = rows.map((row) => row.map((cell, column) => cell.padEnd(width(column))).join("  "));
  return aligned.map((row) => row.trimEnd()).join("\n");
}

function inlineText(inline: Inline): string {
  if (typeof inline === "string") return inline;
  if ("markdown" in inline) return inline.markdown.replaceAll("`", "");
  return "code" in inline ? inline.code : inline.strong;
}
