import { withoutDetails } from "../server/report/batch";
import type { Study } from "../server/report/study";
import { thinFrames } from "./frames";
import type { PanelState } from "./messages";
import { packState } from "./packing";

/** The element of a stand-alone page that holds its state. */
export const STATE_ELEMENT = "mpde-state";

/** In characters. A stand-alone page with a larger state gives up frames, while at least `FEWEST_FRAMES` remain. */
const STATE_BUDGET = 8e6;
const FEWEST_FRAMES = 10;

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

/** The texts of dist/panel.js and dist/panel.css. */
export interface PageAssets {
  script: string;
  style: string;
}

/** The same page as one offline file. */
export function standalonePage(state: PanelState, { script, style }: PageAssets): string {
  const nonce = crypto.randomUUID();
  // A report is passed on to others, and the uri would tell them of the author's folders.
  const packed = packWithinBudget({ ...state, uri: "" });
  return page({
    title: `${state.title}: mpde report`,
    nonce,
    styleSources: `'nonce-${nonce}'`,
    style: `<style nonce="${nonce}">${style.replace(/<(?=\/style)/gi, "\\3c ")}</style>`,
    scripts: `<script type="application/json" id="${STATE_ELEMENT}">${packed}</script>
<script nonce="${nonce}">${script.replace(/<(?=\/script|!--)/gi, "\\x3c")}</script>`,
  });
}

/** A study as one offline file. `title` is the problem file's name. */
export function studyPage(title: string, study: Study, assets: PageAssets): string {
  const batch = { kind: "study", study: withoutDetails(study) } as const;
  return standalonePage({ title, uri: "", batch, stale: false }, assets);
}

function packWithinBudget(state: PanelState): string {
  const packed = packState(state);
  const { report } = state;
  const frames = report?.fields?.times?.length ?? 0;
  const stride = Math.min(Math.ceil(packed.length / STATE_BUDGET), Math.floor(frames / FEWEST_FRAMES));
  if (!report?.fields || stride < 2) return packed;
  return packState({ ...state, report: { ...report, fields: thinFrames(report.fields, stride) } });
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
