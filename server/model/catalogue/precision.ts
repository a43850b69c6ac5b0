import { UNIT_NAMES, type UnitMode, type UnitName, UNITS } from "../../engine/arithmetic/units";
import { listed } from "./describe";
import { choice, type Entry, integer, type RoleEntry, words } from "./entry";
import { FORMAT_TYPE } from "./formats";
import { ADER_ROLES } from "./waves";

const CROCI_WELLS =
  "Croci and Wells (2024), Mixed-precision finite element kernels and assembly, arXiv:2410.12614";

const STATUS_TEXT = {
  measured: "The model is hardware-measured: it matches recorded results bit for bit.",
  documented: "The model is only documented: it has not been checked against hardware.",
};

function inputsOf(modes: UnitMode[]): string {
  return listed([...new Set(modes.map(({ input }) => input))], "or");
}

function unitEntry(name: UnitName): Entry {
  const entry: Entry = {
    name,
    category: "unit",
    parameters: [],
    help: "No tile unit: the kernels' products run on scalar arithmetic, in any formats.",
  };
  if (name === "none") return entry;
  const { title, description, status, source, modes } = UNITS[name];
  const pairings = [...new Set(modes.map(({ accumulator }) => accumulator))].map(
    (sum) => `${inputsOf(modes.filter(({ accumulator }) => accumulator === sum))} into \`${sum}\``,
  );
  const unchecked = modes.filter((mode) => mode.status !== status);
  const exception =
    unchecked.length > 0 ? ` Its ${inputsOf(unchecked)} mode is ${unchecked[0].status} only.` : "";
  const help = `${title}. ${description} It accumulates ${pairings.join("; ")}. ${STATUS_TEXT[status]}${exception}`;
  return { ...entry, help, citation: source };
}

export const UNIT_ENTRIES: Entry[] = UNIT_NAMES.map(unitEntry);

export const KERNEL_FORMS: Entry[] = [
  {
    name: "matrix",
    category: "kernel form",
    parameters: [],
    help: "Each cell's matrix is computed as a matrix product, and the global matrix is assembled and stored.",
    citation: `${CROCI_WELLS}, Algorithm 1`,
  },
  {
    name: "action",
    category: "kernel form",
    parameters: [
      {
        name: "evaluation",
        type: words("evaluation", {
          plain: "The function is evaluated at the quadrature points in the `basis` format.",
          tile: "The function and the basis are rounded to `storage`, and the unit multiplies them.",
        }),
        default: "plain",
        help: "How the function that is acted on is evaluated at the quadrature points.",
      },
      {
        name: "batch",
        type: integer(1, 65536),
        default: "64",
        help: "The cells in one matrix product. It changes the padding of the tiles, not the result.",
      },
    ],
    help: "No matrix is stored: the operator is applied cell by cell, at every iteration. It needs an iterative solver.",
    citation: `${CROCI_WELLS}, Algorithm 2`,
    aliases: ["matrix_free"],
  },
];

const role = (name: string, help: string, rest: Partial<RoleEntry>): RoleEntry => ({
  name,
  category: "role",
  parameters: [],
  type: FORMAT_TYPE,
  help,
  ...rest,
});

const INHERITED = { otherwise: "the `default` role", citation: CROCI_WELLS };

export const ROLES: RoleEntry[] = [
  role("default", "The format of every role and layer that names none.", { default: "fp64" }),
  role(
    "basis",
    "The format of the tabulated basis functions, and of the sums that evaluate a function at the quadrature points.",
    INHERITED,
  ),
  role(
    "geometry",
    "The format of the vertices, and of each cell's Jacobian, determinant and inverse. Its error grows on flat cells, and on small cells far from the origin.",
    INHERITED,
  ),
  role(
    "storage",
    "The format to which the factors of a kernel's matrix product are rounded: a tile unit's input. Its error does not grow with the number of terms, so it can be the narrowest. Under `ader`, it is the format of the solution between steps, to which every update is rounded.",
    INHERITED,
  ),
  role(
    "accumulate",
    "The format of the products and sums that form the cell tensors, and of the global assembly. Its error grows with the number of quadrature points.",
    {
      ...INHERITED,
      otherwise: "the `default` role, or the unit's own accumulator if it cannot use that",
      aliases: ["accumulator", "accumulation"],
    },
  ),
  role(
    "state",
    "In a problem in time, the format of the stored solution and of each step's last addition. An update under half its spacing is lost when rounded to nearest, so short steps need a wide state or stochastic rounding.",
    { otherwise: "the format of the layer that steps in time" },
  ),
  ...ADER_ROLES,
  role("unit", "The emulated hardware that runs the kernels' matrix products.", {
    type: choice("unit", UNIT_ENTRIES),
    default: "none",
  }),
  role("kernel", "Whether the operator is stored as a matrix, or applied cell by cell.", {
    type: choice("kernel form", KERNEL_FORMS),
    default: "matrix",
  }),
  role("seed", "Seeds stochastic rounding. The same file and seed give the same bits.", {
    type: integer(0, 2 ** 32 - 1),
    default: "0",
  }),
];

/** The roles that a problem never reads. Finite differences and ODEs have no element kernels. */
export const idleRoles = (evolves: boolean, hasKernels: boolean, isWaves = false): string[] => {
  if (isWaves) return ["kernel", "basis", "geometry", "accumulate", "state", "unit"];
  const ofKind = evolves ? ["kernel", ...(hasKernels ? [] : ["basis", "geometry", "storage"])] : ["state"];
  return [...ofKind, ...ADER_ROLES.map(({ name }) => name)];
};
