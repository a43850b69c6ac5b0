/** The colours that the page and its controls read, as VS Code's four default themes set them. */
const COLOURS: Record<string, (string | undefined)[]> = {
  "editor-background": ["#ffffff", "#1f1f1f", "#000000", "#ffffff"],
  foreground: ["#3b3b3b", "#cccccc", "#ffffff", "#292929"],
  focusBorder: ["#005fb8", "#0078d4", "#f38518", "#006bbd"],
  contrastBorder: [undefined, undefined, "#6fc3df", "#0f4a85"],
  contrastActiveBorder: [undefined, undefined, "#f38518", "#006bbd"],
  errorForeground: ["#f85149", "#f85149", "#f48771", "#b5200d"],
  "editorWarning-foreground": ["#bf8803", "#cca700", "#ffd370", "#895503"],
  "textLink-foreground": ["#005fb8", "#4daafc", "#21a6ff", "#0f4a85"],
  "charts-blue": ["#1a85ff", "#3794ff", "#3794ff", "#1a85ff"],
  "charts-yellow": ["#bf8803", "#cca700", "#ffd370", "#895503"],
  "charts-green": ["#388a34", "#89d185", "#89d185", "#374e06"],
  "charts-purple": ["#652d90", "#b180d7", "#b180d7", "#652d90"],
  "charts-red": ["#e51400", "#f14c4c", "#f48771", "#b5200d"],
  "button-background": ["#005fb8", "#0078d4", undefined, "#0f4a85"],
  "button-foreground": ["#ffffff", "#ffffff", "#ffffff", "#ffffff"],
  "button-border": ["#0000001a", "#ffffff12", "#6fc3df", "#0f4a85"],
  "button-secondaryBackground": ["#e5e5e5", "#313131", undefined, "#ffffff"],
  "button-secondaryForeground": ["#3b3b3b", "#cccccc", "#ffffff", "#292929"],
  "checkbox-background": ["#f8f8f8", "#313131", "#000000", "#ffffff"],
  "checkbox-border": ["#cecece", "#3c3c3c", "#6fc3df", "#0f4a85"],
  "checkbox-foreground": ["#3b3b3b", "#cccccc", "#ffffff", "#292929"],
  "dropdown-background": ["#ffffff", "#313131", "#000000", "#ffffff"],
  "dropdown-border": ["#cecece", "#3c3c3c", "#6fc3df", "#0f4a85"],
  "dropdown-foreground": ["#3b3b3b", "#cccccc", "#ffffff", "#292929"],
  "progressBar-background": ["#005fb8", "#0078d4", "#6fc3df", "#0f4a85"],
};

export const THEMES = ["light", "dark", "high-contrast", "high-contrast-light"] as const;
export type Theme = (typeof THEMES)[number];

export function themeVariables(theme: Theme): [name: string, value: string][] {
  const colours = Object.entries(COLOURS).map(([name, values]) => [name, values[THEMES.indexOf(theme)]]);
  return [
    ["font-family", "sans-serif"],
    ["editor-font-family", "monospace"],
    ["font-size", "13px"],
    ...colours,
  ].flatMap(([name, value]) => (value ? [[`--vscode-${name}`, value] as [string, string]] : []));
}
