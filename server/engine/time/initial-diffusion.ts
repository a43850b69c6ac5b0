import type { Component } from "../../model/evolution";
import { derivative } from "../../model/expression/derivative";
import type { Scalar } from "../../model/expression/scalar";
import { substitute } from "../../model/expression/substitute";
import { freshAlgebra } from "../../model/fresh-algebra";

/** The entries of a diffusion, with the initial values in the place of the unknowns. */
export function initialDiffusion(diffusion: Scalar[], components: Component[]): Scalar[] {
  const { algebra, own } = freshAlgebra();
  return diffusion.map((entry) =>
    substitute(algebra, entry, (leaf) =>
      leaf.kind === "unknown"
        ? leaf.axes.reduce(
            (value, axis) => derivative(algebra, value, axis),
            own(components[leaf.index ?? 0].initial.value),
          )
        : undefined,
    ),
  );
}
