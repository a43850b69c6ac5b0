export const ASSEMBLY_CODES = {
  "kernel-overflow":
    "During the run, values of a kernel role were too large for its format. They became infinite, or the largest finite value, so the system is wrong. Use a format with more range, such as bf16 for fp16, or scale the equation.",
  "kernel-underflow":
    "During the run, values of a kernel role fell below its format's normal range and lost bits, or were flushed to zero. It is a warning if that can cost more than twice what rounding does, and otherwise a hint. Use a format with more range, or scale the equation and the mesh.",
  "cell-collapsed":
    "In the geometry role's format a cell has no volume: its vertices round to the same place, or its determinant underflows. Use a wider format, or move the mesh to the origin and scale it to unit size.",
  "system-not-finite":
    "The data are finite, but an entry of the matrix or the load is beyond the range of fp64. Scale the equation and the mesh.",
};
