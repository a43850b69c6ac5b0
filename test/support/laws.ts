/** A file with the law a(s), followed by more statements. */
export const withLaw = (coefficient: string, rest = "", mesh = "rectangle(cells = [16, 16])", source = "1") =>
  `let a(s) = ${coefficient}\nmesh ${mesh}\npde u {\n  -div(a(norm(grad(u))) * grad(u)) = ${source}\n  u = 0 on boundary\n}\n${rest}`;

export const stackOf = (...layers: string[]) =>
  `solver {\n${layers.map((layer) => `  ${layer}\n`).join("")}}\n`;

/** Rappaport (2024): the slope of the flux runs from 1 to `most`. */
export const meanCurvature = (most: number) => `1 + ${most - 1} / sqrt(1 + s^2)`;
export const exponential = (most: number) => `1 + ${most - 1} / (1 + 2 * exp(-1.5)) * (1 - exp(-1.5 * s^2))`;
export const kink = (most: number, at = 1) => `1 + ${most - 1} * max(s - ${at}, 0) / s`;
export const pLaplacian = (p: number) => `s^(${p} - 2)`;
