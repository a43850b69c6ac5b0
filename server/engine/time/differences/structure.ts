// What solvers may assume of the Jacobian of finite differences.
import type { Component } from "../../../model/evolution";
import { derivativesBy } from "../../../model/expression/derivative";
import { dependsOn, isConstant, type Scalar } from "../../../model/expression/scalar";
import { diffusionEntry, unknownsIn, usesGradient } from "../../../model/expression/unknowns";
import { freshAlgebra } from "../../../model/fresh-algebra";
import type { SemiDiscrete, TensorAxis, TensorGrid } from "../semi-discrete";
import type { Equations } from "./equations";
import { spacingOf } from "./grid";
import type { Layout } from "./layout";
import type { StencilOptions } from "./stencil";

export const hasAdvection = ({ transport, remainder }: Component): boolean =>
  dependsOn(transport, "unknown") || usesGradient([remainder]);

const isDiagonal = ({ diffusion }: Component, { grid: { axes } }: Layout): boolean =>
  axes.every((_, row) =>
    axes.every((_, column) => row === column || !diffusionEntry(diffusion, row, column)),
  );

/** A mirrored node counts its neighbour twice. Its row is symmetric once it is weighed by its share of a cell. */
export function symmetryOf(equations: Equations): Pick<SemiDiscrete, "symmetric" | "weights"> {
  const { components, layout } = equations;
  const mirrored = layout.classes.filter(({ normals }) => normals.some(Boolean));
  if (!isSelfAdjoint(equations)) return { symmetric: false };
  if (components[0].diffusion.length === 0 || mirrored.length === 0) return { symmetric: true };
  if (!isDiagonal(components[0], layout)) return { symmetric: false };
  const weights = new Float64Array(layout.size).fill(1);
  for (const { slots, normals } of mirrored)
    for (const slot of slots) weights[layout.entries[slot]] = 2 ** -normals.filter(Boolean).length;
  return { symmetric: false, weights };
}

function isSelfAdjoint({ components, layout }: Equations): boolean {
  const [component] = components;
  return (
    components.length === 1 &&
    component.capacity.kind === "constant" &&
    !hasAdvection(component) &&
    !dependsOn(component.diffusion, "unknown") &&
    (isDiagonal(component, layout) || !dependsOn(component.diffusion, "coordinate"))
  );
}

/** For equations that are linear. */
export function tensorOf(
  { components, layout }: Equations,
  { advection }: StencilOptions,
): TensorGrid | undefined {
  const [component] = components;
  const { grid, classes, size } = layout;
  const isRobin = component.conditions.some(
    (condition) => condition.kind === "flux" && !isConstant(condition.transfer, 0),
  );
  if (
    components.length > 1 ||
    grid.dimension === 0 ||
    size === 0 ||
    isRobin ||
    !isDiagonal(component, layout)
  )
    return undefined;
  const { algebra, own } = freshAlgebra();
  /** NaN unless it is constant. */
  const perCapacity = (scalar: Scalar = algebra.zero): number =>
    scalar.kind === "constant" && component.capacity.kind === "constant"
      ? scalar.value / component.capacity.value
      : NaN;
  const coefficient = (scalar: Scalar, axis?: number): number => {
    const leaf = unknownsIn([own(scalar)]).find(({ axes }) => axes[0] === axis);
    return perCapacity(leaf && derivativesBy(algebra, [own(scalar)], leaf)[0]);
  };
  const axes: TensorAxis[] = [];
  for (const [index, axis] of grid.axes.entries()) {
    const [low, high] = [-1, 1].map((normal) =>
      classes.some(({ normals }) => normals[index] === normal) ? "mirrored" : "fixed",
    );
    const mirrored = Number(low === "mirrored") + Number(high === "mirrored");
    const diffusion = perCapacity(diffusionEntry(component.diffusion, index, index));
    const transported = coefficient(component.transport[index] ?? algebra.zero);
    const velocity = coefficient(component.remainder, index) - transported;
    const isOneSided = advection !== "central" || (mirrored > 0 && (transported !== 0 || diffusion === 0));
    if (!Number.isFinite(diffusion + velocity) || (isOneSided && (velocity !== 0 || transported !== 0)))
      return undefined;
    const count = axis.periodic ? axis.cells : axis.cells - 1 + mirrored;
    axes.push({
      count,
      spacing: spacingOf(axis),
      ends: axis.periodic ? "periodic" : [low, high],
      diffusion,
      velocity,
    });
  }
  const reaction = coefficient(component.remainder);
  // A side that is fixed in part leaves fewer entries than the product.
  const isProduct = axes.reduce((product, { count }) => product * count, 1) === size;
  return isProduct && Number.isFinite(reaction) ? { axes, reaction } : undefined;
}
