import { type Child, element } from "./dom";
import type { Host } from "./host";

interface Fold {
  id: string;
  title: string;
  /** Until the reader decides. */
  open?: boolean;
}

/** Secondary content behind its title. It stays as the reader left it, across runs and reloads. */
export function fold({ id, title, open = false }: Fold, host: Host, ...children: Child[]): HTMLElement {
  const summary = element("summary", { id }, title);
  const details = element("details", { open: host.view.folds?.[id] ?? open }, summary, ...children);
  // A click, which Enter and Space also send, comes before the toggle.
  summary.addEventListener("click", () =>
    host.save({ folds: { ...host.view.folds, [id]: !details.hasAttribute("open") } }),
  );
  return details;
}
