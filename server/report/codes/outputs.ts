export const OUTPUT_CODES = {
  "output-not-finite":
    "An output is NaN or infinite. The message says whether the solution itself is, or names a point at which the output's expression is. The other outputs are still computed.",
  "point-outside":
    "The point of a `value` lies in no cell: outside the mesh, or in a hole. A point on a curved boundary usually lies just outside the mesh's straight sides; move it inwards.",
  "output-side":
    "An `integral` is taken over a side that has no facet, or uses `normal` on a side that runs through the interior, where no direction is outward.",
};
