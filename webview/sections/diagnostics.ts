import type { Diagnostic, Severity } from "../../server/report/diagnostic";
import { element, prose, section } from "../dom";
import { fold } from "../fold";
import type { Host } from "../host";
import { lineLabel, linkToSource } from "../source-link";
import { counted } from "../wording";

const GRAVEST_FIRST: Severity[] = ["error", "warning", "info", "hint"];

/** Hints wait behind a fold, so that they do not push the solution off the screen. */
export function diagnosticsSection(diagnostics: Diagnostic[], host: Host): HTMLElement | undefined {
  if (diagnostics.length === 0) return undefined;
  const rank = ({ severity }: Diagnostic): number => GRAVEST_FIRST.indexOf(severity);
  const items = diagnostics
    .toSorted((a, b) => rank(a) - rank(b) || a.range.start.line - b.range.start.line)
    .map((diagnostic, index) => listItem(diagnostic, `diagnostic-${index}`, host));
  const hints = items.splice(diagnostics.filter(({ severity }) => severity !== "hint").length);
  return section(
    "diagnostics",
    "Diagnostics",
    items.length > 0 && element("ul", {}, ...items),
    hints.length > 0 &&
      fold({ id: "hints", title: counted(hints.length, "hint") }, host, element("ul", {}, ...hints)),
  );
}

function listItem({ severity, message, code, range }: Diagnostic, id: string, host: Host): HTMLElement {
  const item = element(
    "div",
    { class: "diagnostic", "data-code": code },
    element("strong", { class: severity }, severity),
    " ",
    element(
      "span",
      {},
      ...prose(message),
      " ",
      lineLabel(range),
      " ",
      element("code", { class: "quiet" }, code),
    ),
  );
  return element("li", {}, linkToSource(item, id, range, host));
}
