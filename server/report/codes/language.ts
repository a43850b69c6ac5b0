export const LANGUAGE_CODES = {
  syntax:
    "The text does not follow the grammar. The message says what was expected; the other lines are still checked.",
  "unknown-name":
    "A name is neither defined by `let` nor built in. Names are case-sensitive. If a known name is close, the quick fix writes it.",
  "unknown-part":
    "The mesh has no side or region of this name or tag. The message lists those it has. A name with spaces goes in double quotes, and `where(condition)` selects a side that has no name.",
  duplicate: "A name, statement, role, argument or equation is given twice. Keep one of them.",
  missing:
    "Something that has no default was left out: the `mesh`, the `time`, the `pde`, an equation, a value at the start, or an argument of a call.",
  argument:
    "A call has an argument that it does not take, or too many. Arguments go by position first, and then by name.",
  "wrong-value":
    "A value is of the wrong kind or outside its range: a vector where a number belongs, a field where a constant belongs, a degree of 0. The message says what is expected.",
  "not-finite":
    "A constant is NaN or infinite, as `sqrt(-1)`, `1 / 0` and `1e999` are. Expressions are evaluated in fp64, whatever the precision roles say.",
  cycle:
    "A definition needs its own value. The message names each step of the cycle. Functions cannot recurse.",
  unused: "Nothing uses this `let`. Remove it, or begin its name with `_` to keep it without this hint.",
  "no-effect": "This argument changes nothing where it stands, as `stop` on a preconditioner. Remove it.",
  override:
    "A `--set name=value` names no `let` of the file, or its value is not an expression. The value is written as it would be after `let name =`.",
  misplaced:
    "A value is used where it does not exist: `z` on a plane mesh, `normal` away from the boundary, the unknown in `exact`, a measurement outside an `output`, or a field outside a measurement.",
  "not-supported":
    "The file is well formed, but asks for something that mpde does not solve: a stationary system of equations, or a mesh, space or layer on a kind of problem that it does not serve.",
  "equation-class":
    "A term puts the equation outside the supported classes, which the language page lists. A stationary equation must be linear, and one in time must be linear in the `ddt` of one unknown. Second derivatives must come from `div` or `lap`.",
  "piecewise-derivative":
    "An expression that may jump is differentiated piece by piece, so the source that its jump would put on the interface is left out. If it is continuous there, the result is right. A jumping K in `div(K * grad(u))` is never differentiated.",
  "boundary-condition":
    "A condition must be linear: Dirichlet (`u = g`), Neumann (`dot(K * grad(u), normal) = g`) or Robin (`dot(K * grad(u), normal) + a * u = g`), in any arrangement and scale. Its derivative must be a multiple of that flux. A projection takes no condition.",
  "initial-value":
    "A line `at start` gives the value of one unknown, as a function of the position: `u = sin(pi * x) at start`. It cannot use another unknown or a derivative of one.",
  "mesh-file":
    "The mesh file cannot be read, or something in it was left out. The path is relative to the problem file.",
  polygon:
    "The points of a `polygon` bound no domain that can be meshed: edges cross or touch, a point is repeated, a hole is not inside the outline, or a part is too narrow. The message names the edges; edge 1 runs from the first point to the second.",
  "unit-format":
    "A tile unit takes only certain formats for `storage` and `accumulate`. Choose a pair that it takes, another unit, or `unit = none`.",
  "layer-order":
    "A layer stands where it has nothing to do, or cannot do what the layer above hands it. A layer that factorizes also needs `kernel = matrix`.",
  "size-limit":
    "The mesh, the number of unknowns, an expression or a study is past a limit. Nothing was allocated. The language page lists the limits.",
};
