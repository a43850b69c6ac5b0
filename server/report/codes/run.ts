export const RUN_CODES = {
  "data-not-finite":
    "A coefficient, source, boundary value or exact solution is NaN or infinite at the point named. Look for a division by zero, or a root or logarithm of a negative number.",
  "not-elliptic":
    "The diffusion coefficient is not positive (or, as a matrix, not positive definite) somewhere on the mesh. The same goes for the weight of a projection. Such an equation has no stable solution.",
  "sides-overlap":
    "Two conditions select the same facet. Make their sides disjoint. Only `boundary` may overlap: it stands for whatever no other condition names.",
  "interior-side":
    "A flux condition names a side that runs through the interior of the mesh. Only a value can be fixed there.",
  "values-conflict":
    "Two conditions fix different values where their sides meet. The solution then has no finite energy, and its error in that norm no bound. Make the values agree at the point named.",
  "empty-side":
    "A condition selects no facet. `where` is tested at the centre of each boundary facet, so compare with a margin: `where(x > 0.999)`.",
  "side-cuts-facet":
    "A `where` condition holds on a part of a boundary facet. It is tested at the centres of the facets of the file's own mesh, and `adapt` keeps that choice. Put a vertex where the side ends: choose `cells` to fit, or give `polygon` a point there.",
  "not-unique":
    "The problem, or a separate piece of its mesh, has only flux conditions and no reaction, so its solution is fixed only up to a constant. Without convection, Lagrange elements, finite volumes and mixed elements take the solution with zero mean; this problem cannot. Add a Dirichlet or Robin side, or a reaction term.",
  "zero-mean":
    "Only fluxes are given, so the solution with zero mean is taken, and `exact` is compared up to its mean. It is a warning, with a point, for one piece of a mesh in several, where a side may have been forgotten.",
  "incompatible-data":
    "Only fluxes are given, and the integral of the source differs from that of the outflow, so there is no solution. Change either, or fix the value on a side. It is a warning if the data are too rough for quadrature to tell.",
  "error-cause":
    "The line behind a part of the error. It is a warning if the part breaks `require` or, without one, exceeds the discretization error.",
  "requirement-unmet":
    "The error's upper bound, or its estimate if there is no bound, is above the tolerance. Other warnings mark the lines to change.",
  "no-guarantee":
    "A hypothesis of the upper bound fails or could not be confirmed, so the run gives an estimate. [What is guaranteed](guarantees.md) lists the hypotheses.",
  "exact-mismatch":
    "The error measured against `exact` lies outside the proven bounds, so that function is not the solution. A side with no condition has zero flux, which is easy to overlook.",
  "time-limit":
    "The run was stopped at its time limit. Raise the limit, or use a coarser mesh or a lower degree.",
  "engine-failure":
    "The engine ran out of memory or ended unexpectedly. Raise the memory limit or make the problem smaller. If the problem is small, this is a fault in mpde.",
};
