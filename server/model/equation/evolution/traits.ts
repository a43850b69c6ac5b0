import type { Component } from "../../evolution";
import { cancels } from "../../expression/cancellation";
import { derivativesBy } from "../../expression/derivative";
import { dependsOn, isConstant, type Scalar } from "../../expression/scalar";
import { freshAlgebra } from "../../fresh-algebra";
import { linearForm } from "../linear-form";
import { isDerivative, unknownsIn } from "../../expression/unknowns";

/** `varying`: linear, but with a Jacobian that changes with time. */
export type Linearity = "linear" | "varying" | "nonlinear";

/** What the layers must suit. Nothing is known of equations that are faulty. */
export interface Traits {
  linearity?: Linearity;
  asymmetry?: string;
  richards?: boolean;
}

export function traitsOf(components: Component[] | undefined): Traits {
  if (!components) return {};
  const [{ richards, diffusion, transport }] = components;
  if (!richards) return { linearity: linearityOf(components), asymmetry: asymmetryOf(components) };
  const varies = dependsOn([...diffusion, ...transport], "unknown");
  const asymmetry = varies ? "the slope of the permeability, which `picard` leaves out," : undefined;
  return { linearity: "nonlinear", asymmetry, richards: true };
}

export function linearityOf(components: Component[]): Linearity {
  const { algebra, own } = freshAlgebra();
  const factors: Scalar[] = [];
  for (const { diffusion, transport, remainder, conditions } of components) {
    factors.push(...diffusion, ...conditions.flatMap((each) => (each.kind === "flux" ? each.transfer : [])));
    for (const term of [...transport, remainder]) {
      const form = linearForm(algebra, own(term), "unknown");
      if (!form) return "nonlinear";
      factors.push(...form.coefficients.values());
    }
  }
  return dependsOn(factors, "unknown") ? "nonlinear" : dependsOn(factors, "time") ? "varying" : "linear";
}

/** What makes the Jacobian unsymmetric, if anything does. */
function asymmetryOf(components: Component[]): string | undefined {
  const remainders = components.map(({ remainder }) => remainder);
  const leaves = unknownsIn(remainders);
  if (leaves.some(isDerivative) || components.some(({ transport }) => dependsOn(transport, "unknown")))
    return "convection";
  if (components.some(({ diffusion }) => dependsOn(diffusion, "unknown"))) return "nonlinear diffusion";
  const { algebra, own } = freshAlgebra();
  const columns = components.map(({ name }) => {
    const leaf = leaves.find((candidate) => candidate.name === name);
    return leaf ? derivativesBy(algebra, remainders.map(own), own(leaf)) : remainders.map(() => algebra.zero);
  });
  const isMirrored = (row: number, column: number): boolean => {
    const difference = algebra.subtract(columns[column][row], columns[row][column]);
    return isConstant(difference, 0) || cancels(difference);
  };
  const isSymmetric = columns.every((_, row) =>
    columns.slice(0, row).every((_, column) => isMirrored(row, column)),
  );
  return isSymmetric ? undefined : "the coupling of the unknowns";
}
