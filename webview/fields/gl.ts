import { VERTEX_SHADER } from "./shaders";
import { VERTEX_FLOATS } from "./surface";

type Gl = WebGL2RenderingContext;

/** Says in plain words why a field cannot be drawn. */
export class GraphicsError extends Error {}

export function createProgram(gl: Gl, fragmentShader: string): WebGLProgram {
  const program = gl.createProgram();
  for (const [type, source] of [
    [gl.VERTEX_SHADER, VERTEX_SHADER],
    [gl.FRAGMENT_SHADER, fragmentShader],
  ] as const) {
    const shader = gl.createShader(type);
    if (!shader) throw new GraphicsError("the graphics driver is not responding");
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS)) {
    throw new GraphicsError(
      `the graphics driver refused its shader (${gl.getProgramInfoLog(program)?.trim()})`,
    );
  }
  return program;
}

/** Binds a new texture to a unit for good. */
export function createTexture(gl: Gl, unit: number, filter: number): void {
  gl.activeTexture(gl.TEXTURE0 + unit);
  gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
  gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, filter);
  gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, filter);
}

/** The vertices of a Surface, on the GPU. */
export class Triangles {
  private readonly gl: Gl;
  private readonly array: WebGLVertexArrayObject;
  private readonly buffer: WebGLBuffer;
  private count = 0;

  constructor(gl: Gl) {
    this.gl = gl;
    this.array = gl.createVertexArray();
    this.buffer = gl.createBuffer();
    gl.bindVertexArray(this.array);
    gl.bindBuffer(gl.ARRAY_BUFFER, this.buffer);
    [3, 3, 3, 1].forEach((size, location) => {
      gl.enableVertexAttribArray(location);
      gl.vertexAttribPointer(location, size, gl.FLOAT, false, 4 * VERTEX_FLOATS, 12 * location);
    });
  }

  upload(vertices: Float32Array): void {
    const { gl } = this;
    gl.bindBuffer(gl.ARRAY_BUFFER, this.buffer);
    gl.bufferData(gl.ARRAY_BUFFER, vertices, gl.STATIC_DRAW);
    this.count = vertices.length / VERTEX_FLOATS;
  }

  draw(): void {
    this.gl.bindVertexArray(this.array);
    this.gl.drawArrays(this.gl.TRIANGLES, 0, this.count);
  }
}

/** An off-screen picture of four integers a pixel. */
export class PickBuffer {
  private readonly gl: Gl;
  private readonly frame: WebGLFramebuffer;
  private readonly storage: [format: number, attachment: number, buffer: WebGLRenderbuffer][];
  private size = "";

  constructor(gl: Gl) {
    this.gl = gl;
    this.frame = gl.createFramebuffer();
    this.storage = [
      [gl.RGBA32UI, gl.COLOR_ATTACHMENT0, gl.createRenderbuffer()],
      [gl.DEPTH_COMPONENT24, gl.DEPTH_ATTACHMENT, gl.createRenderbuffer()],
    ];
  }

  /** Clears the picture and makes it the target of drawing. */
  begin(width: number, height: number): void {
    const { gl } = this;
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.frame);
    if (this.size !== `${width} ${height}`) {
      for (const [format, attachment, buffer] of this.storage) {
        gl.bindRenderbuffer(gl.RENDERBUFFER, buffer);
        gl.renderbufferStorage(gl.RENDERBUFFER, format, width, height);
        gl.framebufferRenderbuffer(gl.FRAMEBUFFER, attachment, gl.RENDERBUFFER, buffer);
      }
      this.size = `${width} ${height}`;
    }
    gl.viewport(0, 0, width, height);
    gl.clearBufferuiv(gl.COLOR, 0, [0, 0, 0, 0]);
    gl.clear(gl.DEPTH_BUFFER_BIT);
  }

  read(x: number, y: number): Uint32Array {
    const { gl } = this;
    const pixel = new Uint32Array(4);
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.frame);
    gl.readPixels(x, y, 1, 1, gl.RGBA_INTEGER, gl.UNSIGNED_INT, pixel);
    return pixel;
  }
}
