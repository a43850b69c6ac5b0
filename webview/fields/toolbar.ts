import type { Field } from "../../server/report/report";
import { button, checkbox, dropdown, slider } from "../controls";
import { element } from "../dom";
import { resolved, spoken } from "../wording";
import { type Gestures, ZOOM_STEP } from "./gestures";
import { AXIS_NAMES } from "./guides";
import type { FieldMesh } from "./mesh";
import type { Cut, FieldSettings } from "./settings";
import type { Snapshot } from "./snapshots";

type Change = (change: Partial<FieldSettings>) => void;

export function toolbar(
  maps: Field[],
  shown: Field,
  showMesh: boolean,
  change: Change,
  gestures: Gestures,
): HTMLElement {
  const names = maps.map(({ name }) => spoken(name));
  return element(
    "div",
    { class: "toolbar" },
    dropdown("map", "Field to show", names, maps.indexOf(shown), (index) =>
      change({ map: maps[index].name }),
    ),
    checkbox("show-mesh", "Mesh", showMesh, (checked) => change({ showMesh: checked })),
    element(
      "div",
      { class: "actions" },
      button("zoom-out", "−", () => gestures.zoom(1 / ZOOM_STEP), { meaning: "Zoom out" }),
      button("zoom-in", "+", () => gestures.zoom(ZOOM_STEP), { meaning: "Zoom in" }),
      button("reset-view", "Reset view", () => gestures.reset()),
    ),
  );
}

/** Steps through the meshes of an adaptive run. It starts at the last. */
export function stepToolbar(snapshots: Snapshot[], show: (snapshot: Snapshot) => void): HTMLElement {
  const last = snapshots.length - 1;
  const label = element("span", { id: "step-label" });
  const control = slider("step", "Mesh of the adaptive run", { value: last, max: last, step: 1 }, (index) => {
    describe(snapshots[index]);
    show(snapshots[index]);
  });
  function describe(snapshot: Snapshot): void {
    label.textContent = control.ariaValueText = snapshot.label;
  }
  describe(snapshots[last]);
  return element("div", { class: "toolbar" }, control, label);
}

export function cutToolbar({ bounds }: FieldMesh, initial: Cut, change: Change): HTMLElement {
  let cut = initial;
  const place = element("output", { id: "cut-place" });
  const details = element(
    "div",
    { class: "cut" },
    slider("cut-fraction", "Position of the cut", { value: cut.fraction, max: 1, step: 0.01 }, (fraction) =>
      update({ fraction }),
    ),
    place,
    checkbox("cut-flipped", "Keep other side", cut.flipped, (flipped) => update({ flipped })),
  );
  function describe({ axis, fraction }: Cut): void {
    details.hidden = axis === undefined;
    if (axis === undefined) return;
    const length = bounds.high[axis] - bounds.low[axis];
    place.textContent = `${AXIS_NAMES[axis]} = ${resolved(bounds.low[axis] + fraction * length, length / 1000)}`;
  }
  function update(part: Partial<Cut>): void {
    cut = { ...cut, ...part };
    describe(cut);
    change({ cut });
  }
  describe(cut);
  const choices = [...AXIS_NAMES.map((name) => `Cut across ${name}`), "No cut"];
  const choose = (index: number): void => update({ axis: index < AXIS_NAMES.length ? index : undefined });
  const chooser = dropdown("cut-axis", "Cutting plane", choices, cut.axis ?? AXIS_NAMES.length, choose);
  return element("div", { class: "toolbar" }, chooser, details);
}
