import type { PanelState } from "./messages";
import { packState } from "./packing";

/** The element of a stand-alone page that holds its state. */
export const STATE_ELEMENT = "mpde-state";

interface WebviewAssets {
  scriptUri: string;
  styleUri: string;
  cspSource: string;
  nonce: string;
}

/** The panel's page. It is empty until the client answers its `ready` message. */
export function webviewPage({ scriptUri, styleUri, cspSource, nonce }: WebviewAssets): string {
  return page({
    title: "mpde",
    nonce,
    styleSources: `${cspSource} 'nonce-${nonce}'`,
    style: `<link rel="stylesheet" href="${escapeHtml(styleUri)}">`,
    scripts: `<script nonce="${escapeHtml(nonce)}" src="${escapeHtml(scriptUri)}"></script>`,
  });
}

/** The same page as one offline file. `script` and `style` are the texts of dist/panel.js and dist/panel.css. */
export function standalonePage(
  state: PanelState,
  { script, style }: { script: string; style: string },
): string {
  const nonce = crypto.randomUUID();
  // A report is passed on to others, and the uri would tell them of the author's folders.
  const packed = packState({ ...state, uri: "" });
  return page({
    title: `${state.title}: mpde report`,
    nonce,
    styleSources: `'nonce-${nonce}'`,
    style: `<style nonce="${nonce}">${style.replace(/<(?=\/style)/gi, "\\3c ")}</style>`,
    scripts: `<script type="application/json" id="${STATE_ELEMENT}">${packed}</script>
<script nonce="${nonce}">${script.replace(/<(?=\/script|!--)/gi, "\\x3c")}</script>`,
  });
}

function page(parts: Record<"title" | "nonce" | "styleSources" | "style" | "scripts", string>): string {
  const policy = `default-src 'none'; base-uri 'none'; form-action 'none'; script-src 'nonce-${parts.nonce}'; style-src ${parts.styleSources}`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${escapeHtml(policy)}">
<meta property="csp-nonce" content="${escapeHtml(parts.nonce)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(parts.title)}</title>
${parts.style}
</head>
<body>
<noscript>This report needs JavaScript. It loads nothing from the network.</noscript>
${parts.scripts}
</body>
</html>
`;
}

function escapeHtml(text: string): string {
  return text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}
