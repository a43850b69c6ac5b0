/** UTF-16 offsets into the text; `end` is exclusive. */
export interface Span {
  start: number;
  end: number;
}

/** Zero-based, in UTF-16 code units, as in the Language Server Protocol. */
export interface Position {
  line: number;
  character: number;
}

export interface Range {
  start: Position;
  end: Position;
}

export class LineIndex {
  private readonly lineStarts: number[] = [0];

  constructor(readonly text: string) {
    for (const lineBreak of text.matchAll(/\r\n|\r|\n/g)) {
      this.lineStarts.push(lineBreak.index + lineBreak[0].length);
    }
  }

  position(offset: number): Position {
    let low = 0;
    let high = this.lineStarts.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.lineStarts[middle] <= offset) low = middle;
      else high = middle - 1;
    }
    return { line: low, character: offset - this.lineStarts[low] };
  }

  range(span: Span): Range {
    return { start: this.position(span.start), end: this.position(span.end) };
  }

  offset({ line, character }: Position): number {
    if (line >= this.lineStarts.length) return this.text.length;
    return this.lineStarts[line] + Math.min(character, this.line(line).length);
  }

  /** The text of a line, without its line break. */
  line(line: number): string {
    if (line >= this.lineStarts.length) return "";
    return this.text.slice(this.lineStarts[line], this.lineStarts[line + 1]).replace(/[\r\n]+$/, "");
  }
}
