export type Pointer = [number, number] | "middle" | undefined;

/** Positions and distances are in pixels of the stage, with y downwards. */
export interface Gestures {
  /** `panning` is false for the plain drag, which turns a solid. */
  drag(dx: number, dy: number, panning: boolean): void;
  zoom(factor: number, at?: [number, number]): void;
  reset(): void;
  /** Where to read the field's value, if anywhere. */
  point(at: Pointer): void;
}

export const ZOOM_STEP = 1.5;
const KEY_STEP = 20;
const ARROWS: Partial<Record<string, [number, number]>> = {
  ArrowLeft: [1, 0],
  ArrowRight: [-1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};

export function listenForGestures(stage: HTMLElement, gestures: Gestures): void {
  listenToPointer(stage, gestures);
  listenToKeyboard(stage, gestures);
}

function listenToPointer(stage: HTMLElement, gestures: Gestures): void {
  const place = ({ clientX, clientY }: MouseEvent): [number, number] => {
    const { left, top } = stage.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  let held: [number, number] | undefined;
  stage.addEventListener("pointerdown", (event) => {
    if (event.button === 2) return;
    stage.setPointerCapture(event.pointerId);
    held = place(event);
  });
  stage.addEventListener("lostpointercapture", () => (held = undefined));
  stage.addEventListener("pointermove", (event) => {
    const at = place(event);
    gestures.point(held ? undefined : at);
    if (!held) return;
    gestures.drag(at[0] - held[0], at[1] - held[1], event.shiftKey || event.buttons === 4);
    held = at;
  });
  stage.addEventListener("pointerleave", () => gestures.point(undefined));
  stage.addEventListener("dblclick", () => gestures.reset());
  stage.addEventListener(
    "wheel",
    (event) => {
      // Until the picture is clicked, the wheel scrolls the page past it.
      if (!event.ctrlKey && !event.metaKey && document.activeElement !== stage) return;
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
      gestures.zoom(ZOOM_STEP ** (-pixels / 100), place(event));
    },
    { passive: false },
  );
}

/** From the keyboard, the value is read at the middle of the stage. */
function listenToKeyboard(stage: HTMLElement, gestures: Gestures): void {
  stage.addEventListener("focus", () => stage.matches(":focus-visible") && gestures.point("middle"));
  stage.addEventListener("blur", () => gestures.point(undefined));
  stage.addEventListener("keydown", (event) => {
    const { key, shiftKey, ctrlKey, metaKey, altKey } = event;
    const arrow = ARROWS[key];
    if (ctrlKey || metaKey || altKey) return;
    if (arrow) gestures.drag(KEY_STEP * arrow[0], KEY_STEP * arrow[1], shiftKey);
    else if (key === "+" || key === "=") gestures.zoom(ZOOM_STEP);
    else if (key === "-") gestures.zoom(1 / ZOOM_STEP);
    else if (key === "0") gestures.reset();
    else return;
    event.preventDefault();
    gestures.point("middle");
  });
}
