export type Child = Node | string | false | undefined;
type Attributes = Record<string, string | number | boolean | undefined>;

/** Strings become text nodes. Nothing in the page is ever parsed as HTML, so users' text stays text. */
export function element(tag: string, attributes: Attributes = {}, ...children: Child[]): HTMLElement {
  return fill(document.createElement(tag), attributes, children);
}

export function svgElement(tag: string, attributes: Attributes = {}, ...children: Child[]): SVGElement {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function fill<T extends Element>(node: T, attributes: Attributes, children: Child[]): T {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) node.setAttribute(name, value === true ? "" : String(value));
  }
  setChildren(node, ...children);
  return node;
}

export function setChildren(node: Element, ...children: Child[]): void {
  node.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
}

/** A message of the report: `code` is set as code, and a figure with its mark is never broken across lines. */
export function prose(text: string): Child[] {
  return text
    .split(/(`[^`]+`|[<>]= \d[\d.]*(?:e-?\d+)?|~ \d[\d.]*(?:e-?\d+)?|\b\d[\d.]*e-\d+)/)
    .map((piece, index) => {
      if (index % 2 === 0) return piece;
      return piece.startsWith("`")
        ? element("code", {}, backtick(), piece.slice(1, -1), backtick())
        : element("span", { class: "figure" }, piece);
    });
}

/** Unseen, but there, so that a copied message reads as it does in the terminal. */
function backtick(): HTMLElement {
  return element("span", { class: "backtick", "aria-hidden": "true" }, "`");
}

export function section(id: string, title: string, ...children: Child[]): HTMLElement {
  const heading = element("h2", { id: `${id}-title` }, title);
  return element("section", { id, "aria-labelledby": heading.id }, heading, ...children);
}

export function caption(...children: Child[]): HTMLElement {
  return element("p", { class: "caption" }, ...children);
}

/** Longer text than this is a sentence, and not a figure. */
const LONGEST_FIGURE = 28;

/** The first column names the row. */
export function table(headings: string[], rows: Child[][]): HTMLElement {
  const isSentence = (cell: Child): boolean => typeof cell === "string" && cell.length > LONGEST_FIGURE;
  const classes = headings.map((_, column) => rows.some((row) => isSentence(row[column])) && "words");
  const tableRow = (cells: Child[], scope: "col" | "row"): HTMLElement =>
    element(
      "tr",
      {},
      ...cells.map((cell, column) =>
        scope === "col" || column === 0
          ? element("th", { scope, class: classes[column] }, cell)
          : element("td", { class: classes[column] }, cell),
      ),
    );
  const head = tableRow(headings, "col");
  const body = rows.map((cells) => tableRow(cells, "row"));
  const whole = element("table", {}, element("thead", {}, head), element("tbody", {}, ...body));
  return element("div", { class: "table" }, whole);
}

/** Draws whenever the width of `box` changes, which includes when a hidden page is first shown. */
export function onWidth(box: HTMLElement, draw: (width: number) => void): HTMLElement {
  let drawnWidth = 0;
  new ResizeObserver(() => {
    const width = box.clientWidth;
    if (width === 0 || width === drawnWidth) return;
    drawnWidth = width;
    draw(width);
  }).observe(box);
  return box;
}

/** A box for a chart. Its least height is set beforehand, so that the page does not jump as charts are drawn. */
export function chartBox(leastHeight: number, draw: (width: number, height: number) => Element): HTMLElement {
  const box = element("div", { class: "chart" });
  box.style.minHeight = `${leastHeight}px`;
  return onWidth(box, (width) => box.replaceChildren(draw(width, box.clientHeight)));
}
