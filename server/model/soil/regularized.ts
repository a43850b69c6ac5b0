// What `smoothing` makes of the terms of a Richards equation.
import type { Component, Richards } from "../evolution";
import type { Algebra } from "../expression/algebra";
import { dependsOn, nodesOf, type Scalar } from "../expression/scalar";
import { withSmoothKinks } from "../expression/smoothing";
import { isPermeability, soilValue } from "./laws";

export type RichardsComponent = Component & { richards: Richards };

/** ddt(storage) - div(diffusion grad p + drift) = source. */
export interface RichardsTerms {
  storage: Scalar;
  diffusion: Scalar[];
  drift: Scalar[];
  source: Scalar;
  /** For each condition, the flux into the domain. It is 0 for a Dirichlet condition. */
  inflows: Scalar[];
}

const varies = (scalar: Scalar): boolean => dependsOn([scalar], "unknown");

/** In the given algebra. With a width of 0, the terms as they are written. */
export function regularized(algebra: Algebra, component: RichardsComponent, width: number): RichardsTerms {
  const { richards, diffusion, transport, remainder, conditions } = component;
  const soils = new Map(richards.soils.map(({ value, law }) => [value, law]));
  const floors = freePermeabilities(component);
  const rebuilt = (root: Scalar, isFlux: boolean): Scalar => {
    const [plain, lifted] = [new Map<Scalar, Scalar>(), new Map<Scalar, Scalar>()];
    const from = (images: Map<Scalar, Scalar>, node: Scalar): Scalar =>
      node.kind === "apply"
        ? algebra.apply(node.operator, ...node.operands.map((operand) => images.get(operand) as Scalar))
        : algebra.leaf(node);
    for (const node of nodesOf([root])) {
      const law = soils.get(node);
      const image = law
        ? soilValue(algebra, { ...law, pressure: plain.get(law.pressure) as Scalar }, width)
        : from(plain, node);
      const sign = floors.get(node);
      plain.set(node, image);
      lifted.set(
        node,
        sign ? algebra.add(image, algebra.constant(sign * width)) : law ? image : from(lifted, node),
      );
    }
    const image = (isFlux ? lifted : plain).get(root) as Scalar;
    return width > 0 ? withSmoothKinks(algebra, image, width) : image;
  };
  return {
    storage: rebuilt(richards.storage, false),
    diffusion: diffusion.map((entry) => rebuilt(entry, true)),
    drift: transport.map((entry) => algebra.negate(rebuilt(entry, true))),
    source: rebuilt(remainder, false),
    inflows: conditions.map((each) => (each.kind === "flux" ? rebuilt(each.flux, true) : algebra.zero)),
  };
}

/** The factors of the diffusion that use the pressure and no permeability of the catalogue, each with its sign. */
function freePermeabilities({ diffusion, richards }: RichardsComponent): Map<Scalar, number> {
  const laws = new Set(richards.soils.map(({ value }) => value));
  const floored = new Set(richards.soils.filter(({ law }) => isPermeability(law)).map(({ value }) => value));
  const known = new Map<Scalar, [Scalar, number][]>();
  const factorsOf = (node: Scalar): [Scalar, number][] => {
    if (node.kind !== "apply" || laws.has(node)) return [[node, 1]];
    const { operator, operands } = node;
    const inner = operands.filter((operand) => known.has(operand));
    const below = inner.flatMap((operand) => known.get(operand) ?? []);
    const isScaled =
      (operator === "multiply" && inner.length === 1) || (operator === "divide" && !known.has(operands[1]));
    if (
      operator === "negate" ||
      (isScaled && operands.some((each) => each.kind === "constant" && each.value < 0))
    )
      return below.map(([factor, sign]) => [factor, -sign]);
    if (isScaled || (operator === "if" && !known.has(operands[0]))) return [...new Map(below)];
    const isSum = (operator === "add" || operator === "subtract") && inner.length === 2;
    return isSum && below.every(([factor]) => factor === below[0][0]) ? [below[0]] : [[node, 1]];
  };
  const diagonal = diffusion.filter((_, k) => k % (Math.sqrt(diffusion.length) + 1) === 0).filter(varies);
  for (const node of nodesOf(diagonal))
    if (node.kind === "unknown" || (node.kind === "apply" && node.operands.some((each) => known.has(each))))
      known.set(node, factorsOf(node));
  return new Map(
    diagonal
      .flatMap((entry) => known.get(entry) ?? [])
      .filter(([factor]) => !nodesOf([factor]).some((node) => floored.has(node))),
  );
}
