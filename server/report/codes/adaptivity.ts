export const ADAPTIVITY_CODES = {
  "adaptivity-unsupported":
    "`adapt` cannot work with this mesh, space, kernel or combination of arguments. It bisects intervals, triangles and tetrahedra under Lagrange elements; `hp` needs stored matrices, the flux indicator and no goal.",
  "adaptivity-advice":
    "A choice under `adapt` puts its optimal rate or its linear cost at risk, has no effect, or leaves the target to a default.",
  "goal-not-linear":
    "The goal of `adapt` must be an `output` made of integrals that are linear in the solution and, over cells, in its gradient. Replace a point value by a mean over a small region, and a flux through a side by an integral over cells.",
  "adaptivity-limit":
    "`adapt` stopped short of its tolerance, at its limit on unknowns or meshes or at what fp64 can resolve. The report holds the best certified result.",
  "adaptivity-blocked":
    "Rounding in the kernels, or what the solver leaves, outweighs the discretization error, so no finer mesh would help. The warning is on the line to change; with `auto` there, `adapt` widens the format by itself.",
  "precision-raised":
    "`adapt` gave an `auto` role or layer a wider format, because its error had come near the discretization error. The editor's hint and bounds are those of the first mesh.",
  "cell-peclet":
    "Convection outweighs diffusion on the scale of a cell, so the solution may oscillate and the bound be loose. Refine the mesh, raise the degree, or use `adapt`.",
};
