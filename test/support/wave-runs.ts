// Problem files for ADER-DG, with the set-ups of Marot-Lassauzaie and Bader (2025).
import type { Report } from "../../server/report/report";

export interface WaveRun {
  degree?: number;
  cells?: number | [number, number];
  end?: number | string;
  /** The lines of the `precision` block. */
  precision?: string;
  /** The arguments of `ader`. */
  ader?: string;
  more?: string;
}

/** Periodic on a square of this half width. Each unknown has its equation and its exact solution, in `time`. */
function periodic(
  half: number,
  lets: string,
  unknowns: Record<string, [equation: string, exact: string]>,
  run: WaveRun,
): string {
  const { degree = 3, cells = 9, end, precision, ader, more = "" } = run;
  const entries = Object.entries(unknowns);
  return `${lets}
mesh rectangle(x = [-${half}, ${half}], y = [-${half}, ${half}], cells = [${[cells, cells].flat().slice(0, 2).join(", ")}], cell = quadrilateral, periodic = true)
space discontinuous(degree = ${degree})
time [0, ${end}]
pde ${Object.keys(unknowns).join(", ")} {
${entries.map(([name, [terms]]) => `ddt(${name}) ${terms} = 0`).join("\n")}
${entries.map(([name, [, exact]]) => `${name} = ${exact} at start`).join("\n")}
}
${entries.map(([name, [, exact]]) => `exact ${name} = ${exact}`).join("\n")}
${precision ? `precision {\n${precision}\n}` : ""}
solver { ader${ader ? `(${ader})` : ""} }
${more}`;
}

export const acoustic = (run: WaveRun): string =>
  periodic(
    1,
    "let wave = cos(2 * sqrt(2) * pi * t - pi * (x + y))",
    {
      p: ["+ div([4 * vx, 4 * vy])", "sqrt(8) * wave"],
      vx: ["+ div([p, 0])", "wave"],
      vy: ["+ div([0, p])", "wave"],
    },
    { end: "2 * sqrt(2)", ...run },
  );

export const elastic = (run: WaveRun): string =>
  periodic(
    1,
    "let a = cos(pi * (x + 2 * t))\nlet c = cos(pi * (y + t))",
    {
      sxx: ["- div([4 * vx, 2 * vy])", "4 * a"],
      syy: ["- div([2 * vx, 4 * vy])", "2 * a"],
      sxy: ["- div([vy, vx])", "c"],
      vx: ["- div([sxx, sxy])", "2 * a + c"],
      vy: ["- div([sxy, syy])", "0"],
    },
    { end: 2, ...run },
  );

export const EULER_SPEED = "speed = abs(dot(v, normal)) + sqrt(1.4 * p / rho)";

const euler = (half: number, lets: string, [rho, mx, my, E]: string[], run: WaveRun): string =>
  periodic(
    half,
    `let v = [mx, my] / rho\nlet p = 0.4 * (E - dot([mx, my], v) / 2)\n${lets}`,
    {
      rho: ["+ div([mx, my])", rho],
      mx: ["+ div(mx * v + [p, 0])", mx],
      my: ["+ div(my * v + [0, p])", my],
      E: ["+ div(v * (E + p))", E],
    },
    run,
  );

export const bell = (run: WaveRun): string =>
  euler(
    0.5,
    "let wrapped(s) = mod(s + 0.5, 1) - 0.5\nlet bell = 0.02 * (1 + exp(-50 * (wrapped(x - t)^2 + wrapped(y - t)^2)))",
    ["bell", "bell", "bell", "2.5 + bell"],
    { end: 0.1, ...run },
  );

export const vortex = (run: WaveRun): string =>
  euler(
    5,
    `let r2 = x^2 + y^2
let density = (1 - 10 * exp(1 - r2) / (11.2 * pi^2))^2.5
let swirl = 5 * exp((1 - r2) / 2) / (2 * pi)`,
    [
      "density",
      "-y * density * swirl",
      "x * density * swirl",
      "2.5 * density^1.4 + density * swirl^2 * r2 / 2",
    ],
    { end: 10, ...run },
  );

export const lake = (run: WaveRun, bed = "sin(2 * pi * (x + y))"): string =>
  periodic(
    0.5,
    `let bed = ${bed}\nlet v = [mx, my] / H`,
    {
      H: ["+ div([mx, my])", "2 - bed"],
      mx: ["+ div(mx * v) + 9.81 * H * dot(grad(H + b), [1, 0])", "0"],
      my: ["+ div(my * v) + 9.81 * H * dot(grad(H + b), [0, 1])", "0"],
      b: ["", "bed"],
    },
    { end: 1, ...run },
  );

/** The measured error of a run that must have one. */
export function actualOf({ error, diagnostics }: Report): number {
  if (error?.total.actual === undefined)
    throw new Error(diagnostics.map(({ message }) => message).join("\n"));
  return error.total.actual;
}

/** On [0, 1]. `body` holds the lines of the `pde` block. */
export function onInterval(unknowns: string, body: string, run: WaveRun & { periodic?: boolean }): string {
  const { degree = 3, cells = 8, end = 0.25, periodic = false, precision, ader, more = "" } = run;
  return `mesh interval(cells = ${String(cells)}, periodic = ${periodic})
space discontinuous(degree = ${degree})
time [0, ${end}]
pde ${unknowns} {\n${body}\n}
${precision ? `precision {\n${precision}\n}` : ""}
solver { ader${ader ? `(${ader})` : ""} }
${more}`;
}

export const burgers = (run: WaveRun, start = "0.5 + sin(2 * pi * x)"): string =>
  onInterval("u", `ddt(u) + div([u^2 / 2]) = 0\nu = ${start} at start`, { periodic: true, ...run });

/** At rest at the start. */
export const gasTube = (density: string, pressure: string, run: WaveRun): string =>
  onInterval(
    "rho, m, E",
    `ddt(rho) + div([m]) = 0
ddt(m) + div([m^2 / rho + p]) = 0
ddt(E) + div([m / rho * (E + p)]) = 0
rho = ${density} at start
m = 0 at start
E = 2.5 * (${pressure}) at start
m = -m on left, right`,
    { ...run, more: `let p = 0.4 * (E - m^2 / (2 * rho))\n${run.more ?? ""}` },
  );
