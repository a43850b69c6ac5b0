import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

/** -u'' = 2 with zero ends. Degree 1 on n cells has the energy error 1 / (n sqrt 3), and degree 2 has none. */
export const parabola = (study: string): string => `let n = 4
let p = 1
let format = fp64
mesh interval(cells = n)
space lagrange(degree = p)
pde u {
  -lap(u) = 2
  u = 0 on boundary
}
exact u = x * (1 - x)
precision { storage = format }
${study}
`;

export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "mpde study "));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}
