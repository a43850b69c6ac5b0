import type { Range } from "../../../grammar/positions";
import type { Leaf } from "../expression/algebra";
import type { Scalar } from "../expression/scalar";

/** s = |grad u|. Compiled code reads it where it would the unknown's value. */
export const SIZE: Leaf = { kind: "unknown", name: "|grad|", axes: [] };

/** The flux a(s) grad u, with the potential phi. Both scalars use `SIZE`, and may use the position. */
export interface Law {
  /** a(s). It may be infinite or undefined at s = 0, where the flux is 0. */
  coefficient: Scalar;
  /** phi'(s) = s a(s): the size of the flux. */
  flux: Scalar;
  /** phi''(s), taken piece by piece across a kink. */
  slope: Scalar;
  range: Range;
}
