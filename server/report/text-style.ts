const SGR = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

export type Colour = keyof typeof SGR;

export interface TextStyle {
  colour: boolean;
  /** The column at which prose is wrapped. */
  width: number;
}

/** Replaces what could move the cursor, change the terminal's state or reorder the text. */
export const printable = (text: string): string =>
  text.replace(/[\t\r\n]/g, " ").replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, "\ufffd");

/** The only source of escape sequences, and so also the place where text is made printable. */
export function paint({ colour }: TextStyle, text: string, ...colours: Colour[]): string {
  if (!colour || colours.length === 0 || text === "") return printable(text);
  return `\x1b[${colours.map((name) => SGR[name]).join(";")}m${printable(text)}\x1b[0m`;
}

const WIDE =
  /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}\uff01-\uff60]/u;

/** The columns that a terminal gives to a text. */
export function columns(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  return [...printable(text).replace(/[\p{Mn}\p{Cf}]/gu, "")].reduce(
    (count, character) => count + (WIDE.test(character) ? 2 : 1),
    0,
  );
}

/** Never parts a mark such as `<=` from its figure. */
export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of printable(text).split(/(?<![<>]=|~) /)) {
    const last = lines.length - 1;
    if (last >= 0 && lines[last].length + 1 + word.length <= width) lines[last] += ` ${word}`;
    else lines.push(word);
  }
  return lines;
}

/** Aligned columns under a heading row. A column that is empty below its heading is left out. */
export function table(style: TextStyle, heading: string[], rows: string[][]): string[] {
  if (rows.length === 0) return [];
  const indented = rows.map(([first, ...rest]) => [`  ${first}`, ...rest]);
  const shown = [...indented[0].keys()].filter((column) => indented.some((row) => row[column]));
  const widths = shown.map((column) =>
    [heading, ...indented].reduce((width, row) => Math.max(width, columns(row[column] ?? "")), 0),
  );
  const cells = (row: string[]): string[] =>
    shown.map(
      (column, index) => (row[column] ?? "") + " ".repeat(widths[index] + 2 - columns(row[column] ?? "")),
    );
  const [title, ...labels] = cells(heading);
  const rest = labels.join("").trimEnd();
  return [
    paint(style, rest ? title : title.trimEnd(), "bold") + paint(style, rest, "dim"),
    ...indented.map((row) => paint(style, cells(row).join("").trimEnd())),
  ];
}

export const counted = (count: number, noun: string): string =>
  `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;

/** `toLocaleString` would spend tens of milliseconds loading its tables. */
export const grouped = (count: number): string => String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ",");
