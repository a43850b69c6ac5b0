import { type FoldingRange, FoldingRangeKind } from "vscode-languageserver";
import type { CheckedFile } from "../../model/checked-file";
import type { OpenDocument } from "../open-document";

export function foldingRanges({ inspection: { file } }: OpenDocument): FoldingRange[] {
  const statements = file.tree.statements.map(({ span }): FoldingRange => {
    const { start, end } = file.lines.range(span);
    const closerStaysVisible = /^\s*[})\]]/.test(file.lines.line(end.line));
    return { startLine: start.line, endLine: end.line - Number(closerStaysVisible) };
  });
  return [...statements, ...commentRuns(file)].filter(({ startLine, endLine }) => endLine > startLine);
}

function commentRuns({ tree, lines }: CheckedFile): FoldingRange[] {
  const runs: FoldingRange[] = [];
  for (const comment of tree.comments) {
    const { line } = lines.position(comment.start);
    if (!lines.line(line).trimStart().startsWith("#")) continue;
    const last = runs.at(-1);
    if (last?.endLine === line - 1) last.endLine = line;
    else runs.push({ startLine: line, endLine: line, kind: FoldingRangeKind.Comment });
  }
  return runs;
}
