/** Solved at once. Its mesh is too coarse for its requirement, on line 6, so its run has a finding. */
export const QUICK_PROBLEM = `mesh rectangle(cells = [4, 4])
pde u {
  -lap(u) = 1
  u = 0 on boundary
}

require error <= 1e-6
`;

/** Small, but iterates for many minutes. */
export const ENDLESS_PROBLEM = `mesh rectangle(cells = [150, 150])
pde u {
  -lap(u) = 1
  u = 0 on boundary
}
solver { jacobi(stop = steps(1000000)) }
`;

/** Needs several hundred megabytes, nearly all in typed arrays. */
export const LARGE_PROBLEM = QUICK_PROBLEM.replace("[4, 4]", "[700, 700]");
