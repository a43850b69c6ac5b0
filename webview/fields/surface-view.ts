import { element } from "../dom";
import { GraphicsError } from "./gl";
import { Renderer } from "./renderer";
import type { Hit, Scene, View } from "./view";

/** Owns the canvas, and outlives a loss of its graphics context. */
export class SurfaceView implements View {
  readonly node = element("canvas") as HTMLCanvasElement;
  private readonly gl = this.node.getContext("webgl2", { antialias: false });
  private renderer?: Renderer;

  constructor(redraw: () => void) {
    this.node.addEventListener("webglcontextlost", (event) => {
      // This asks the browser to restore the context.
      event.preventDefault();
      this.renderer = undefined;
    });
    this.node.addEventListener("webglcontextrestored", redraw);
  }

  draw(scene: Scene): void {
    const { gl, node } = this;
    if (!gl) throw new GraphicsError("it needs WebGL 2, which is turned off or missing here");
    if (gl.isContextLost()) return;
    const [width, height] = [scene.projection.width, scene.projection.height].map((size) =>
      Math.round(size * devicePixelRatio),
    );
    if (node.width !== width || node.height !== height) Object.assign(node, { width, height });
    this.renderer ??= new Renderer(gl);
    this.renderer.draw(scene);
  }

  pick(x: number, y: number): Hit | undefined {
    return this.renderer?.pick(x, y);
  }

  /** A page may hold only a few contexts, and the garbage collector is slow to free them. */
  dispose(): void {
    this.gl?.getExtension("WEBGL_lose_context")?.loseContext();
  }
}
