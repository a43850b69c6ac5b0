import type { Sampler } from "./sampler";

/** Stands first among the values of a cell that has one that is not finite. */
export const NOT_FINITE = 1e30;
export const TEXTURE_WIDTH = 4096;

export const VERTEX_SHADER = `#version 300 es
layout(location = 0) in vec3 high;
layout(location = 1) in vec3 low;
layout(location = 2) in vec3 reference;
layout(location = 3) in float cellNumber;
uniform vec3 centreHigh, centreLow, clipScale;
uniform mat3 rotation;
uniform vec4 plane;
out vec3 point, seen;
out float beyondPlane;
flat out int cell;

void main() {
  seen = ((high - centreHigh) + (low - centreLow)) * rotation;
  point = reference;
  cell = int(cellNumber);
  beyondPlane = dot(plane, vec4(high, 1.0));
  gl_Position = vec4(seen * clipScale, 1.0);
}`;

const FRAGMENT_INPUTS = `
precision highp float;
precision highp int;
in vec3 point, seen;
in float beyondPlane;
flat in int cell;`;

/** Writes the reference point and the cell under each pixel, with 0 for none. */
export const PICK_SHADER = `#version 300 es
${FRAGMENT_INPUTS}
out uvec4 picked;

void main() {
  if (beyondPlane > 0.0) discard;
  picked = uvec4(floatBitsToUint(point), cell + 1);
}`;

// These two follow sampler.ts.
const POLYNOMIAL = `
float valueAt(vec3 p) {
  vec3 opposite = SIMPLEX ? vec3(1.0 - p.x - p.y - p.z, 0.0, 0.0) : 1.0 - p;
  vec3 near[ORDER + 1], far[ORDER + 1];
  near[0] = far[0] = vec3(1.0);
  for (int m = 0; m < ORDER; m++) {
    near[m + 1] = near[m] * (float(ORDER) * p - float(m)) / float(m + 1);
    far[m + 1] = far[m] * (float(ORDER) * opposite - float(m)) / float(m + 1);
  }
  float sum = 0.0;
  int index = 0;
  for (int k = 0; k <= ORDERS.z; k++) {
    for (int j = 0; j <= ORDERS.y; j++) {
      int last = SIMPLEX ? ORDER - j - k : ORDER;
      float weight = near[j].y * near[k].z * (SIMPLEX ? 1.0 : far[ORDERS.y - j].y * far[ORDERS.z - k].z);
      for (int i = 0; i <= last; i++) sum += stored(index++) * weight * near[i].x * far[last - i].x;
    }
  }
  return sum;
}`;

const LINEAR = `
int triangular(int n) { return n * (n + 1) / 2; }
int tetrahedral(int n) { return n * (n + 1) * (n + 2) / 6; }

float atNode(ivec3 node) {
  int n = ORDER + 1;
  if (!SIMPLEX) return stored(node.x + n * (node.y + n * node.z));
  return stored(tetrahedral(n) - tetrahedral(n - node.z) + triangular(n - node.z) - triangular(n - node.y) + node.x - node.y);
}

float valueAt(vec3 p) {
  p = float(ORDER) * min(SIMPLEX ? vec3(p.x + (p.y + p.z), p.y + p.z, p.z) : p, 1.0);
  ivec3 node = min(ivec3(p), ORDER - 1);
  vec3 rest = p - vec3(node);
  float sum = 0.0, above = 1.0;
  for (int visit = 0; visit < 3; visit++) {
    float most = max(rest.x, max(rest.y, rest.z));
    ivec3 axis = rest.x == most ? ivec3(1, 0, 0) : rest.y == most ? ivec3(0, 1, 0) : ivec3(0, 0, 1);
    if (above > most) sum += (above - most) * atNode(node);
    above = most;
    node += axis;
    rest -= 2.0 * vec3(axis);
  }
  return above > 0.0 ? sum + above * atNode(node) : sum;
}`;

/** Evaluates the field at each pixel, so that a cell of high order is smooth at any zoom. */
export function colourShader({ field, orders, perCell, simplex, isPolynomial }: Sampler): string {
  return `#version 300 es
${FRAGMENT_INPUTS}
const int ORDER = ${field.order};
const ivec3 ORDERS = ivec3(${orders.join(", ")});
const bool SIMPLEX = ${simplex};
uniform highp sampler2D values;
uniform sampler2D palette;
uniform float decades, meshWidth, shading;
out vec4 colour;

float stored(int index) {
  int at = cell * ${perCell} + index;
  return texelFetch(values, ivec2(at % ${TEXTURE_WIDTH}, at / ${TEXTURE_WIDTH}), 0).r;
}
${isPolynomial ? POLYNOMIAL : LINEAR}

// How much of this pixel a cell's edge covers. Edges fade as cells shrink, lest they hide the field.
float edge() {
  vec4 coordinates = SIMPLEX ? vec4(point, 1.0 - point.x - point.y - point.z) : vec4(point, 1.0);
  vec4 dx = dFdx(coordinates), dy = dFdy(coordinates);
  vec4 slope = sqrt(dx * dx + dy * dy);
  vec4 gap = SIMPLEX ? coordinates : min(coordinates, 1.0 - coordinates);
  // On a face one coordinate is constant, and marks no edge.
  vec4 pixels = mix(gap / max(slope, 1e-9), vec4(1e9), lessThan(slope, vec4(2e-5)));
  float nearest = min(min(pixels.x, pixels.y), min(pixels.z, pixels.w));
  float cellsPerPixel = max(max(slope.x, slope.y), max(slope.z, slope.w)) * meshWidth;
  return clamp(0.5 * meshWidth + 0.5 - nearest, 0.0, 1.0) * mix(0.5, 0.06, smoothstep(0.04, 0.35, cellsPerPixel));
}

void main() {
  float line = meshWidth > 0.0 ? edge() : 0.0;
  vec3 normal = cross(normalize(dFdx(seen)), normalize(dFdy(seen)));
  if (beyondPlane > 0.0) discard;
  float value = valueAt(max(point, 0.0));
  float level = clamp(decades > 0.0 ? 1.0 + log(max(value, 1e-30)) / log(10.0) / decades : value, 0.0, 1.0);
  vec3 rgb = textureLod(palette, vec2((0.5 + 255.0 * level) / 256.0, 0.5), 0.0).rgb;
  if (stored(0) > ${NOT_FINITE / 2}) rgb = vec3(mod(gl_FragCoord.x + gl_FragCoord.y, 8.0) < 4.0 ? 0.4 : 0.75);
  if (shading > 0.0) rgb *= 1.0 - shading * (1.0 - abs(dot(normalize(normal), vec3(-0.3, 0.5, 0.81))));
  colour = vec4(rgb * (1.0 - line), 1.0);
}`;
}
