import type { ClientCapabilities, ParameterInformation, SignatureHelp } from "vscode-languageserver";
import { type Entry, signatureOf } from "../../model/catalogue";
import type { Binding } from "../../model/checked-file";
import type { OpenDocument } from "../open-document";
import { helpOf, parameterHelp } from "./entry-help";
import { documentation, type Page } from "./markup";
import { siteAt } from "./site";

export function signatureHelp(
  document: OpenDocument,
  offset: number,
  client: ClientCapabilities,
): SignatureHelp | undefined {
  const { callee, active = -1 } = siteAt(document.inspection.file, offset)?.call ?? {};
  if (!callee || callee.parameters.length === 0) return undefined;
  const support = client.textDocument?.signatureHelp?.signatureInformation;
  const docs = (page: Page): ParameterInformation["documentation"] =>
    "category" in callee ? documentation(page, support?.documentationFormat) : undefined;

  const pieces = piecesOf(callee);
  let start = callee.name.length + "(".length;
  const parameters = pieces.map(({ label, page }): ParameterInformation => {
    const offsets: [number, number] = [start, start + label.length];
    start += label.length + ", ".length;
    return {
      label: support?.parameterInformation?.labelOffsetSupport ? offsets : label,
      documentation: docs(page),
    };
  });
  const label = `${callee.name}(${pieces.map((piece) => piece.label).join(", ")})`;
  return {
    signatures: [{ label, parameters, documentation: docs(["help" in callee && helpOf(callee)]) }],
    activeSignature: 0,
    // An index past the end marks no parameter.
    activeParameter: active < 0 ? parameters.length : active,
  };
}

function piecesOf(callee: Entry | Binding): { label: string; page: Page }[] {
  if (!("category" in callee)) return callee.parameters.map(({ name }) => ({ label: name, page: [] }));
  return callee.parameters.map((parameter) => ({
    label: signatureOf({ ...callee, name: "", parameters: [parameter] }).slice(1, -1),
    page: parameterHelp(parameter),
  }));
}
