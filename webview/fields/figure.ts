import type { Field } from "../../server/report/report";
import { checkbox } from "../controls";
import { element, onWidth, prose, section, setChildren } from "../dom";
import type { Host } from "../host";
import { type Camera, clamp, homeCamera, panned, project, type Projection, turned, zoomed } from "./camera";
import { planeOf } from "./cross-section";
import { CurveView } from "./curve-view";
import { type Gestures, listenForGestures, type Pointer } from "./gestures";
import { GraphicsError } from "./gl";
import { axes, colourBar, type Margins, marginsFor } from "./guides";
import { FieldMesh } from "./mesh";
import { Player } from "./player";
import { instructions, legendText, reading } from "./readings";
import { Sampler } from "./sampler";
import { type FieldSettings, settingsFor } from "./settings";
import type { Snapshot } from "./snapshots";
import { SurfaceView } from "./surface-view";
import { cutToolbar, stepToolbar, toolbar } from "./toolbar";
import { type ValueScale, valueScale } from "./value-scale";
import type { Scene, View } from "./view";

/** The chosen map, and how it is laid out at the present width. */
interface Layout {
  sampler: Sampler;
  start?: Sampler;
  shade?: Sampler;
  scale: ValueScale;
  margins: Margins;
  width: number;
  height: number;
}

/** The section that shows a report's maps on its mesh, on each mesh of an adaptive run, or through time. */
export class FieldFigure {
  readonly node: HTMLElement;
  private readonly snapshots: Snapshot[];
  private readonly host: Host;
  private readonly view: View;
  private readonly stage = element("div", {
    id: "stage",
    role: "application",
    tabindex: 0,
    "aria-describedby": "field-caption field-help",
  });
  private readonly guides = element("div", { class: "guides" });
  private readonly picture = element("div", { class: "picture" }, this.stage, this.guides);
  private readonly bar = element("div", { id: "colour-bar" });
  private readonly readout = element("output", { id: "readout", "aria-live": "polite" });
  private readonly legend = element("p", { id: "field-caption" });
  private readonly fault = element("p", { id: "field-fault", role: "alert", hidden: true });
  private readonly tools = element("div");
  private readonly player?: Player;
  private maps: Field[];
  private mesh: FieldMesh;
  private settings: FieldSettings;
  private layout?: Layout;
  private scene?: Scene;
  private pointer: Pointer;
  private frame?: number;
  private guidesAreCurrent = false;

  constructor(snapshots: Snapshot[], host: Host) {
    const { fields } = snapshots[snapshots.length - 1];
    this.snapshots = snapshots;
    this.maps = fields.maps;
    this.host = host;
    this.mesh = new FieldMesh(fields);
    this.settings = settingsFor(this.mesh, host.view.fields);
    const { mesh, settings, stage } = this;
    this.view = mesh.dimension === 1 ? new CurveView() : new SurfaceView(() => this.change({}));
    listenForGestures(stage, this.gestures());
    this.fillTools();
    stage.append(this.view.node);
    if (fields.times && snapshots.length > 1) this.player = this.createPlayer();
    const help = element(
      "p",
      { id: "field-help", class: "caption" },
      instructions(mesh.dimension, !!this.player),
    );
    this.node = section(
      "fields",
      "Fields",
      this.tools,
      this.player?.node ??
        (snapshots.length > 1 && stepToolbar(snapshots, (snapshot) => this.showMesh(snapshot))),
      mesh.dimension === 3 && cutToolbar(mesh, settings.cut, (part) => this.change(part)),
      this.fault,
      element("figure", {}, this.picture, this.bar, this.readout, this.legend, help),
    );
    onWidth(this.guides, () => this.layOut());
  }

  dispose(): void {
    this.player?.pause();
    if (this.frame !== undefined) cancelAnimationFrame(this.frame);
    this.view.dispose?.();
  }

  private get field(): Field {
    return this.maps.find(({ name }) => name === this.settings.map) ?? this.maps[0];
  }

  private createPlayer(): Player {
    const player = new Player(this.snapshots, {
      show: (snapshot) => this.showTime(snapshot),
      // A screen reader would announce the value of every frame.
      playing: (isPlaying) => this.readout.setAttribute("aria-live", isPlaying ? "off" : "polite"),
    });
    player.listenTo(this.stage);
    const { rescale = false } = this.settings;
    player.node.append(
      checkbox("rescale", "Scale each frame", rescale, (checked) => this.change({ rescale: checked })),
    );
    return player;
  }

  /** On a fixed scale, nothing changes but the values. */
  private showTime({ fields }: Snapshot): void {
    this.maps = fields.maps;
    if (!this.layout || this.settings.rescale) return this.layOut();
    this.layout.sampler = new Sampler(this.field, this.mesh);
    this.scene = undefined;
    this.schedule();
  }

  /** The meshes share a domain, so the camera and the cut stay as they are. */
  private showMesh({ fields }: Snapshot): void {
    const names = (maps: Field[]): string => maps.map(({ name }) => name).join();
    const sameMaps = names(fields.maps) === names(this.maps);
    this.maps = fields.maps;
    this.mesh = new FieldMesh(fields);
    this.layout = undefined;
    if (!sameMaps) this.fillTools();
    this.layOut();
  }

  private fillTools(): void {
    const { maps, field, settings } = this;
    setChildren(
      this.tools,
      toolbar(maps, field, settings.showMesh, (part) => this.change(part), this.gestures()),
    );
  }

  private gestures(): Gestures {
    const { dimension } = this.mesh;
    const move = (next: (camera: Camera, projection: Projection) => Camera): void => {
      if (this.layout) this.change({ camera: next(this.settings.camera, this.projection(this.layout)) });
    };
    return {
      drag: (dx, dy, panning) =>
        move((camera, projection) =>
          dimension === 3 && !panning
            ? turned(camera, dx, dy)
            : panned(camera, projection, dx, dimension === 1 ? 0 : dy),
        ),
      zoom: (factor, at) =>
        move((camera, projection) => {
          const [x, y] = [projection.width / 2, projection.height / 2];
          return zoomed(camera, projection, factor, at?.[0] ?? x, dimension === 1 ? y : (at?.[1] ?? y));
        }),
      reset: () => move(() => homeCamera(dimension)),
      point: (at) => {
        this.pointer = at;
        this.schedule();
      },
    };
  }

  private change(part: Partial<FieldSettings>): void {
    this.settings = { ...this.settings, ...part };
    this.host.save({ fields: this.settings });
    if (part.rescale !== undefined) this.layout = undefined;
    if (part.map === undefined && part.rescale === undefined) this.redraw();
    else this.layOut();
  }

  private layOut(): void {
    const { mesh, field, picture } = this;
    const kept = this.layout?.sampler.field === field ? this.layout : undefined;
    const sampler = kept?.sampler ?? new Sampler(field, mesh);
    const peers = this.snapshots.flatMap(({ fields }) =>
      fields.maps.filter(({ name }) => name === field.name),
    );
    const overTime = this.player !== undefined && !this.settings.rescale;
    const [beside, shade] = [field.beside, field.shaded].map((name) => {
      const map = this.snapshots.at(-1)?.fields.maps.find((other) => other.name === name);
      return map && mesh.dimension === 1 ? new Sampler(map, mesh) : undefined;
    });
    const shown = beside ? [sampler, beside] : [sampler];
    const scale =
      kept?.scale ?? valueScale(overTime ? peers.map((peer) => new Sampler(peer, mesh)) : shown, peers);
    const start =
      overTime && mesh.dimension === 1 && field.kind === "solution" ? new Sampler(peers[0], mesh) : undefined;
    const margins = marginsFor(mesh, scale.axis);
    const width = Math.max(40, picture.clientWidth - margins.marginLeft - margins.marginRight);
    const height = stageHeight(mesh, width);
    this.layout = { sampler, start: start ?? beside, shade, scale, margins, width, height };
    const [left, top] = [`${margins.marginLeft}px`, `${margins.marginTop}px`];
    Object.assign(this.stage.style, { left, top, width: `${width}px`, height: `${height}px` });
    picture.style.height = `${height + margins.marginTop + margins.marginBottom}px`;
    this.stage.setAttribute("aria-label", `Picture of ${field.name}`);
    setChildren(
      this.legend,
      ...prose(legendText(field, scale, mesh.dimension === 1, overTime)),
      start && " The dashed curve is the start.",
      beside && ` The dashed curve is “${beside.field.name}”.`,
      shade && ` The ${shade.field.name} is shaded.`,
    );
    if (mesh.dimension > 1)
      this.bar.replaceChildren(colourBar(field, scale.axis, picture.clientWidth, margins));
    this.redraw();
  }

  private redraw(): void {
    this.scene = undefined;
    this.guidesAreCurrent = false;
    this.schedule();
  }

  private projection({ width, height }: Layout): Projection {
    return project(this.settings.camera, this.mesh.halfSides, width, height);
  }

  /** However many events come, the picture is drawn and read at most once a frame. */
  private schedule(): void {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = undefined;
      if (!this.layout) return;
      try {
        const scene = (this.scene ??= this.draw(this.layout));
        const { width, height } = this.layout;
        const at = this.pointer === "middle" ? [width / 2, height / 2] : this.pointer;
        const hit = at && this.view.pick(at[0], at[1]);
        this.readout.textContent = hit ? reading(hit, scene) : "";
        this.fault.hidden = true;
      } catch (error) {
        if (!(error instanceof GraphicsError)) throw error;
        this.fault.hidden = false;
        this.fault.textContent = `This field cannot be drawn: ${error.message}. “mpde run FILE --vtu OUT” writes it for ParaView.`;
      }
    });
  }

  private draw(layout: Layout): Scene {
    const { mesh, settings } = this;
    const scene = {
      mesh,
      projection: this.projection(layout),
      sampler: layout.sampler,
      start: layout.start,
      shade: layout.shade,
      axis: layout.scale.axis,
      plane: planeOf(settings.cut, mesh),
      showMesh: settings.showMesh,
    };
    this.view.draw(scene);
    if (!this.guidesAreCurrent) this.guides.replaceChildren(axes(scene, layout.margins));
    this.guidesAreCurrent = true;
    return scene;
  }
}

function stageHeight({ dimension, halfSides }: FieldMesh, width: number): number {
  const aspect = [0.4, halfSides[1] / halfSides[0], 0.9][dimension - 1];
  return Math.round(clamp(width * aspect, 160, 440));
}
