import type { Range } from "../grammar/positions";
import { element } from "./dom";
import type { Host } from "./host";

export function lineLabel(range: Range): HTMLElement {
  return element("span", { class: "line" }, `line ${range.start.line + 1}`);
}

/** Makes a click, Enter or Space on `node` go to the range. Its `id` lets it keep the focus across runs. */
export function linkToSource(node: HTMLElement, id: string, range: Range, { send }: Host): HTMLElement {
  if (!send) return node;
  const title = `Go to line ${range.start.line + 1}`;
  Object.assign(node, { id, title, role: "button", tabIndex: 0 });
  node.addEventListener("click", () => send({ type: "reveal", range }));
  node.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    node.click();
  });
  return node;
}
