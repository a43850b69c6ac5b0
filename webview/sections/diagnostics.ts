import type { Diagnostic, Severity } from "../../server/report/diagnostic";
import { element, prose, section } from "../dom";
import type { Host } from "../host";
import { lineLabel, linkToSource } from "../source-link";

const GRAVEST_FIRST: Severity[] = ["error", "warning", "info", "hint"];

export function diagnosticsSection(diagnostics: Diagnostic[], host: Host): HTMLElement | undefined {
  if (diagnostics.length === 0) return undefined;
  const rank = ({ severity }: Diagnostic): number => GRAVEST_FIRST.indexOf(severity);
  const items = diagnostics
    .toSorted((a, b) => rank(a) - rank(b) || a.range.start.line - b.range.start.line)
    .map(({ severity, message, code, range }, index) => {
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
      return element("li", {}, linkToSource(item, `diagnostic-${index}`, range, host));
    });
  return section("diagnostics", "Diagnostics", element("ul", {}, ...items));
}
