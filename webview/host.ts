import type { FieldSettings } from "./fields/settings";
import type { FromPage } from "./messages";

/** What outlives a hidden or reloaded panel. The client reads `uri` to restore the rest. */
export interface SavedView {
  uri?: string;
  scroll?: number;
  /** The folds that the reader has opened or closed, by id. */
  folds?: Record<string, boolean>;
  fields?: FieldSettings;
  /** The swept name on a study's horizontal axis. */
  studyAxis?: string;
  studyBounds?: boolean;
}

/** What the page runs in: an editor, or a browser that shows a stand-alone report. */
export interface Host {
  /** Absent in a stand-alone report, which can neither run nor open the file. */
  send?: (message: FromPage) => void;
  readonly view: SavedView;
  save(change: SavedView): void;
}

declare const acquireVsCodeApi: () => {
  postMessage(message: FromPage): void;
  getState(): SavedView | undefined;
  setState(view: SavedView): void;
};

export function editorHost(): Host {
  const api = acquireVsCodeApi();
  const view = { ...api.getState() };
  return {
    send: (message) => api.postMessage(message),
    view,
    save: (change) => api.setState(Object.assign(view, change)),
  };
}

export function standaloneHost(): Host {
  const dark = matchMedia("(prefers-color-scheme: dark)");
  // The toolkit reads its colours afresh when the body's class changes.
  const followScheme = (): void => {
    document.body.className = `standalone ${dark.matches ? "vscode-dark" : "vscode-light"}`;
  };
  dark.addEventListener("change", followScheme);
  followScheme();
  const view: SavedView = {};
  return { view, save: (change) => void Object.assign(view, change) };
}
