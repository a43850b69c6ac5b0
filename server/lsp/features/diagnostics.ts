import { join } from "node:path";
import { pathToFileURL } from "node:url";
import * as lsp from "vscode-languageserver";
import type { Diagnostic, Severity } from "../../report/diagnostic";
import type { OpenDocument } from "../open-document";

/** The server is bundled into dist/, and the package has docs/ beside it. */
const MANUAL = pathToFileURL(join(__dirname, "..", "docs", "diagnostics.md")).href;

const SEVERITIES: Record<Severity, lsp.DiagnosticSeverity> = {
  error: lsp.DiagnosticSeverity.Error,
  warning: lsp.DiagnosticSeverity.Warning,
  info: lsp.DiagnosticSeverity.Information,
  hint: lsp.DiagnosticSeverity.Hint,
};

export function diagnosticsOf(document: OpenDocument, client: lsp.ClientCapabilities): lsp.Diagnostic[] {
  return findings(document).map((diagnostic) => toProtocol(diagnostic, client));
}

/** The diagnostics of the check, then those that only the last run has. */
export function findings({ inspection, lastRun }: OpenDocument): Diagnostic[] {
  const checked = inspection.report.diagnostics;
  if (!lastRun) return checked;
  const known = new Set(checked.map(identity));
  const own = lastRun.report.diagnostics.filter((diagnostic) => !known.has(identity(diagnostic)));
  return [...checked, ...(lastRun.stale ? own.map(markedStale) : own)];
}

const identity = ({ code, message, range }: Diagnostic): string => `${code} ${range.start.line} ${message}`;

/** It may no longer be true, so it raises no alarm. Its fixes were made for another text. */
function markedStale({ code, severity, message, range }: Diagnostic): Diagnostic {
  return {
    code,
    severity: severity === "hint" ? "hint" : "info",
    message: `Before the last edit (stale): ${message}`,
    range,
  };
}

export function toProtocol(
  { code, severity, message, range }: Diagnostic,
  client: lsp.ClientCapabilities,
): lsp.Diagnostic {
  const linked = client.textDocument?.publishDiagnostics?.codeDescriptionSupport;
  return {
    source: "mpde",
    code,
    ...(linked && { codeDescription: { href: `${MANUAL}#${code}` } }),
    severity: SEVERITIES[severity],
    message,
    range,
  };
}
