import { button, slider } from "../controls";
import { element } from "../dom";
import type { Snapshot } from "./snapshots";

/** In milliseconds: a whole run takes about `run`, but no frame stands longer than `frame`. */
const PACE = { run: 4000, frame: 400 };

interface Screen {
  show(snapshot: Snapshot): void;
  /** Told when play starts and ends. */
  playing(isPlaying: boolean): void;
}

/** Plays the frames of a time-dependent run. It opens at the last, and never starts by itself. */
export class Player {
  readonly node: HTMLElement;
  private readonly frames: Snapshot[];
  private readonly screen: Screen;
  private readonly button = button("play", "Play", () => this.toggle(), { primary: true });
  private readonly label = element("span", { id: "time-label" });
  private readonly slider: HTMLInputElement;
  private request?: number;

  constructor(frames: Snapshot[], screen: Screen) {
    const last = frames.length - 1;
    this.frames = frames;
    this.screen = screen;
    this.slider = slider("time", "Time", { value: last, max: last, step: 1 }, (frame) => this.seek(frame));
    this.label.style.minWidth = `${Math.max(...frames.map(({ label }) => label.length))}ch`;
    this.node = element("div", { class: "toolbar player" }, this.button, this.slider, this.label);
    this.describe();
    this.listenTo(this.slider);
  }

  /** Space plays and pauses; comma and full stop step back and on. */
  listenTo(target: HTMLElement): void {
    target.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key === " ") this.toggle();
      else if (event.key === ",") this.seek(this.frame - 1);
      else if (event.key === ".") this.seek(this.frame + 1);
      else return;
      event.preventDefault();
    });
  }

  pause(): void {
    if (this.request === undefined) return;
    cancelAnimationFrame(this.request);
    this.request = undefined;
    this.button.textContent = "Play";
    this.screen.playing(false);
  }

  private get frame(): number {
    return this.slider.valueAsNumber;
  }

  private toggle(): void {
    if (this.request === undefined) this.play();
    else this.pause();
  }

  /** The clock picks the frame, so slow drawing skips frames and keeps the pace. */
  private play(): void {
    const last = this.frames.length - 1;
    if (this.frame === last) this.show(0);
    const [first, period] = [this.frame, Math.min(PACE.frame, PACE.run / last)];
    let start: number | undefined;
    const tick = (now: number): void => {
      start ??= now;
      const due = Math.min(last, first + Math.floor((now - start) / period));
      if (due !== this.frame) this.show(due);
      if (due === last) this.pause();
      else this.request = requestAnimationFrame(tick);
    };
    this.request = requestAnimationFrame(tick);
    this.button.textContent = "Pause";
    this.screen.playing(true);
  }

  private seek(frame: number): void {
    this.pause();
    this.show(frame);
  }

  /** The slider keeps the frame within its ends. */
  private show(frame: number): void {
    this.slider.valueAsNumber = frame;
    this.describe();
    this.screen.show(this.frames[this.frame]);
  }

  private describe(): void {
    this.label.textContent = this.slider.ariaValueText = this.frames[this.frame].label;
  }
}
