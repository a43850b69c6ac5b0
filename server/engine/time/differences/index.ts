import type { Evolution } from "../../../model/evolution";
import { dependsOn } from "../../../model/expression/scalar";
import { areAffine } from "../../../model/expression/unknowns";
import { LIMITS } from "../../../model/limits";
import { lagrangeElement } from "../../elements/lagrange";
import { lagrangeSpace, type Space } from "../../elements/space";
import { FP64_KERNELS } from "../../linalg/native-kernels";
import type { Companion, SemiDiscrete } from "../semi-discrete";
import { checkCoefficients, finiteValues } from "./data";
import { equationsOn } from "./equations";
import { type Axis, axesOf, Grid, steps } from "./grid";
import { FIXED, type Layout, layoutOf } from "./layout";
import { NodalValues } from "./nodal-values";
import { roundedSystem } from "./rounded-system";
import type { StencilOptions } from "./stencil";
import { hasAdvection, symmetryOf, tensorOf } from "./structure";

/** Finite differences on the problem's grid. A system of ODEs is the case of no axis and one node. */
export const finiteDifferences = (problem: Evolution): SemiDiscrete =>
  onGrid(problem, new Grid(axesOf(problem.mesh?.plan)));

function onGrid(problem: Evolution, grid: Grid): SemiDiscrete {
  const { components, space } = problem;
  const options: StencilOptions =
    space?.name === "finite_difference"
      ? { stencil: space.stencil.value, advection: space.advection.value }
      : { stencil: "nested", advection: "central" };
  checkCoefficients(problem, grid);
  const layout = layoutOf(grid, components);
  const equations = equationsOn(layout, components, options);
  const rates = equations.patches.flatMap((patch) => patch.equations.map(({ rate }) => rate));
  const linear = areAffine(rates);
  const valuesAt = nodalReader(layout, components.length);
  const system: SemiDiscrete = {
    size: layout.size,
    dofs: components.length * grid.nodes.length,
    initial: initialState(problem, layout),
    linear,
    autonomous: !dependsOn([...rates, ...layout.dirichlet.map(({ condition }) => condition.value)], "time"),
    ...symmetryOf(equations),
    tensor: linear ? tensorOf(equations, options) : undefined,
    diagnostics: layout.diagnostics,
    in: (kernels) => roundedSystem(equations, linear, kernels),
    sample: (y, time) => valuesAt(grid.nodes, y, time),
    describe(entry) {
      const place = layout.entries.indexOf(entry);
      const { length } = grid.owners;
      return `\`${components[Math.floor(place / length)].name}\`${grid.label(grid.pointsOf([place % length]), 0)}`;
    },
  };
  const exacts = components.flatMap(({ exact }) => exact ?? []);
  if (exacts.length === components.length) {
    system.exact = (time) => {
      const [points, values] = [grid.pointsOf(grid.nodes), new Float64Array(system.dofs)];
      exacts.forEach((exact, k) =>
        values.set(finiteValues(grid, "The exact solution", exact, points, time), k * grid.nodes.length),
      );
      return values;
    };
  }
  if (grid.dimension === 0) return system;
  let boxes: Space | undefined;
  system.view = {
    get space(): Space {
      return (boxes ??= lagrangeSpace(grid.mesh, lagrangeElement(grid.mesh.shape, 1, "lobatto")));
    },
    values: (y, time) => valuesAt(grid.vertices, y, time),
  };
  const order = options.advection !== "central" && components.some(hasAdvection) ? 1 : 2;
  system.companion = (mesh) => companionOf(problem, grid, mesh, order);
  return system;
}

function initialState({ components, time }: Evolution, { grid, entries, size }: Layout): Float64Array {
  const state = new Float64Array(size);
  let filled = 0;
  components.forEach(({ initial }, k) => {
    const free = grid.nodes.filter((slot) => entries[k * grid.owners.length + slot] !== FIXED);
    state.set(finiteValues(grid, "The initial value", initial, grid.pointsOf(free), time.start), filled);
    filled += free.length;
  });
  return state;
}

/** Gives each unknown's values at some slots. Without a time, fixed values are zero. */
function nodalReader(
  layout: Layout,
  unknowns: number,
): (slots: Int32Array, y: Float64Array, time?: number) => Float64Array {
  const readers: Partial<Record<"values" | "zeros", NodalValues>> = {};
  return (slots, y, time) => {
    const fixed = time === undefined ? "zeros" : "values";
    const nodal = (readers[fixed] ??= new NodalValues(layout, FP64_KERNELS.arithmetic, fixed)).at(
      time ?? 0,
      y,
    ) as Float64Array;
    const values = new Float64Array(unknowns * slots.length);
    for (let k = 0; k < unknowns; k++)
      for (let q = 0; q < slots.length; q++)
        values[k * slots.length + q] = nodal[k * layout.grid.owners.length + slots[q]];
    return values;
  };
}

function companionOf(
  problem: Evolution,
  grid: Grid,
  mesh: "finer" | "coarser",
  order: number,
): Companion | undefined {
  const unknowns = problem.components.length;
  const axes = grid.axes.map((axis): Axis => ({ ...axis, cells: axis.cells * (mesh === "finer" ? 2 : 0.5) }));
  const size = axes.reduce((product, { cells }) => product * (cells + 1), unknowns);
  if (size > LIMITS.unknowns || axes.some(({ cells }) => !Number.isInteger(cells) || cells < 2))
    return undefined;
  const other = new Grid(axes);
  const system = onGrid(problem, other);
  const shared = (on: Grid, stride: number): Int32Array => {
    const slots = on.slotsAt(({ cells, periodic }) => steps(cells / stride + Number(!periodic), stride));
    const numbers = new Int32Array(on.owners.length);
    on.nodes.forEach((slot, number) => (numbers[slot] = number));
    return new Int32Array(unknowns * slots.length).map(
      (_, i) => Math.floor(i / slots.length) * on.nodes.length + numbers[slots[i % slots.length]],
    );
  };
  const theirs = shared(other, mesh === "finer" ? 2 : 1);
  return {
    system,
    order,
    common: shared(grid, mesh === "finer" ? 1 : 2),
    sample(y, time) {
      const values = system.sample(y, time);
      return Float64Array.from(theirs, (entry) => values[entry]);
    },
  };
}
