import {
  type Checkbox,
  type Dropdown,
  provideVSCodeDesignSystem,
  vsCodeButton,
  vsCodeCheckbox,
  vsCodeDropdown,
  vsCodeOption,
  vsCodeProgressRing,
} from "@vscode/webview-ui-toolkit";
import { element } from "./dom";

provideVSCodeDesignSystem().register(
  vsCodeButton(),
  vsCodeCheckbox(),
  vsCodeDropdown(),
  vsCodeOption(),
  vsCodeProgressRing(),
);

interface ButtonOptions {
  primary?: boolean;
  /** For a label that is only a sign. */
  meaning?: string;
}

export function button(id: string, label: string, act: () => void, options: ButtonOptions = {}): HTMLElement {
  const appearance = options.primary ? "primary" : "secondary";
  const { meaning } = options;
  const control = element("vscode-button", { id, appearance, "aria-label": meaning, title: meaning }, label);
  control.addEventListener("click", act);
  return control;
}

export function checkbox(
  id: string,
  label: string,
  checked: boolean,
  set: (checked: boolean) => void,
): HTMLElement {
  const control = element("vscode-checkbox", { id, checked }, label) as Checkbox;
  control.addEventListener("change", () => set(control.checked));
  return control;
}

export function dropdown(
  id: string,
  label: string,
  choices: string[],
  chosen: number,
  choose: (index: number) => void,
): HTMLElement {
  const options = choices.map((text, index) =>
    element("vscode-option", { value: index, selected: index === chosen }, text),
  );
  const control = element(
    "vscode-dropdown",
    { id, position: "below", "aria-label": label },
    ...options,
  ) as Dropdown;
  control.addEventListener("change", () => choose(control.selectedIndex));
  return control;
}

interface SliderRange {
  value: number;
  max: number;
  step: number;
}

/** Chooses a number from 0 to `max`. The toolkit has no slider. */
export function slider(
  id: string,
  label: string,
  { value, max, step }: SliderRange,
  set: (value: number) => void,
): HTMLInputElement {
  const attributes = { id, type: "range", min: 0, max, step, value, "aria-label": label };
  const control = element("input", attributes) as HTMLInputElement;
  control.addEventListener("input", () => set(control.valueAsNumber));
  return control;
}
