import type { Field } from "../../server/report/report";
import type { Axis } from "../charts/axis";
import { crossSection } from "./cross-section";
import { createProgram, createTexture, GraphicsError, PickBuffer, Triangles } from "./gl";
import { palette } from "./palette";
import type { Sampler } from "./sampler";
import { colourShader, NOT_FINITE, PICK_SHADER, TEXTURE_WIDTH } from "./shaders";
import { skin } from "./surface";
import type { Hit, Scene } from "./view";

const [VALUES_UNIT, PALETTE_UNIT] = [0, 1];
/** In view units: more than any point's distance from the camera's centre. */
const DEPTH = 5;

/** Draws a mesh of two or three dimensions. Moving the camera changes uniforms only, and a new time the values only. */
export class Renderer {
  private readonly gl: WebGL2RenderingContext;
  private readonly skin: Triangles;
  private readonly section: Triangles;
  private readonly picks: PickBuffer;
  private readonly programs = new Map<string, WebGLProgram>();
  private drawn?: Scene;
  private picksAreCurrent = false;
  private scaled = new Float32Array(0);

  constructor(gl: WebGL2RenderingContext) {
    this.gl = gl;
    this.skin = new Triangles(gl);
    this.section = new Triangles(gl);
    this.picks = new PickBuffer(gl);
    createTexture(gl, VALUES_UNIT, gl.NEAREST);
    createTexture(gl, PALETTE_UNIT, gl.LINEAR);
  }

  draw(scene: Scene): void {
    const { gl, drawn } = this;
    const { mesh, sampler, axis, plane } = scene;
    if (mesh.dimension === 3) gl.enable(gl.DEPTH_TEST);
    if (mesh !== drawn?.mesh) this.skin.upload(skin(mesh));
    if (sampler !== drawn?.sampler || axis !== drawn.axis) this.uploadValues(sampler, axis);
    if (axis !== drawn?.axis) this.uploadPalette(sampler.field.kind, axis);
    if (plane && (mesh !== drawn?.mesh || JSON.stringify(plane) !== JSON.stringify(drawn.plane)))
      this.section.upload(crossSection(mesh, plane));
    this.drawn = scene;
    this.picksAreCurrent = false;
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    const uniform = this.use(colourShader(sampler));
    gl.uniform1i(uniform("values"), VALUES_UNIT);
    gl.uniform1i(uniform("palette"), PALETTE_UNIT);
    gl.uniform1f(uniform("decades"), axis.log ? Math.log10(axis.max / axis.min) : 0);
    gl.uniform1f(uniform("meshWidth"), scene.showMesh ? gl.drawingBufferWidth / scene.projection.width : 0);
    this.drawTriangles(scene, uniform);
  }

  /** What the last picture shows at a pixel. One pass serves every pixel, until the picture changes. */
  pick(x: number, y: number): Hit | undefined {
    if (!this.drawn) return undefined;
    const { width, height } = this.drawn.projection;
    if (!this.picksAreCurrent) {
      this.picks.begin(width, height);
      this.drawTriangles(this.drawn, this.use(PICK_SHADER));
      this.picksAreCurrent = true;
    }
    const pixel = this.picks.read(Math.floor(x), height - 1 - Math.floor(y));
    const [r, s, t] = new Float32Array(pixel.buffer).map((coordinate) => Math.max(0, coordinate));
    return pixel[3] === 0 ? undefined : { cell: pixel[3] - 1, reference: [r, s, t] };
  }

  private use(shader: string): (name: string) => WebGLUniformLocation | null {
    const program = this.programs.get(shader) ?? createProgram(this.gl, shader);
    this.programs.set(shader, program);
    this.gl.useProgram(program);
    return (name) => this.gl.getUniformLocation(program, name);
  }

  private drawTriangles(
    { mesh, projection, plane }: Scene,
    uniform: (name: string) => WebGLUniformLocation | null,
  ): void {
    const { gl } = this;
    const { centre, right, up, towards, scale, width, height } = projection;
    gl.uniform3fv(uniform("centreHigh"), centre);
    gl.uniform3fv(
      uniform("centreLow"),
      centre.map((value) => value - Math.fround(value)),
    );
    gl.uniformMatrix3fv(uniform("rotation"), false, [...right, ...up, ...towards]);
    gl.uniform3f(uniform("clipScale"), (2 * scale) / width, (2 * scale) / height, -1 / DEPTH);
    const equation = [0, 0, 0, 0];
    if (plane) {
      // The section is unshaded, so that its colours are those of the bar.
      gl.uniform4fv(uniform("plane"), equation);
      gl.uniform1f(uniform("shading"), 0);
      this.section.draw();
      equation[plane.axis] = plane.side;
      // A sliver of overlap closes the seam between the skin and the section.
      equation[3] = -plane.side * plane.offset - 0.2 / scale;
    }
    gl.uniform4fv(uniform("plane"), equation);
    gl.uniform1f(uniform("shading"), mesh.dimension === 3 ? 0.3 : 0);
    this.skin.draw();
  }

  /** Values are scaled in double precision, so that no offset or size of theirs is lost in single. */
  private uploadValues({ field: { values }, perCell }: Sampler, axis: Axis): void {
    const { gl } = this;
    const rows = Math.ceil(values.length / TEXTURE_WIDTH);
    if (rows > gl.getParameter(gl.MAX_TEXTURE_SIZE))
      throw new GraphicsError("it is too large for this graphics card");
    gl.activeTexture(gl.TEXTURE0 + VALUES_UNIT);
    if (this.scaled.length !== rows * TEXTURE_WIDTH) {
      this.scaled = new Float32Array(rows * TEXTURE_WIDTH);
      gl.texImage2D(gl.TEXTURE_2D, 0, gl.R32F, TEXTURE_WIDTH, rows, 0, gl.RED, gl.FLOAT, null);
    }
    const { scaled } = this;
    for (let i = 0; i < values.length; i++) {
      if (!Number.isFinite(values[i])) scaled[i - (i % perCell)] = NOT_FINITE;
      else scaled[i] = axis.log ? values[i] / axis.max : axis.position(values[i]);
    }
    gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, TEXTURE_WIDTH, rows, gl.RED, gl.FLOAT, scaled);
  }

  private uploadPalette(kind: Field["kind"], axis: Axis): void {
    const { gl } = this;
    const colours = palette(kind, axis).flatMap((hex) =>
      [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)),
    );
    gl.activeTexture(gl.TEXTURE0 + PALETTE_UNIT);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGB8, 256, 1, 0, gl.RGB, gl.UNSIGNED_BYTE, new Uint8Array(colours));
  }
}
