// How the Richards equation and its flux conditions were understood.
import type { Domain } from "../../../model/checked-file";
import type { Component, Richards } from "../../../model/evolution";
import { isConstant, type Scalar } from "../../../model/expression/scalar";
import { freshAlgebra } from "../../../model/fresh-algebra";
import { code, joined, type Page, prose, strong } from "../markup";
import { terms } from "./equations";

export function describeRichards(component: Component, { storage, soils }: Richards, domain?: Domain): Page {
  const { name: p, diffusion, transport, remainder } = component;
  const { algebra, own } = freshAlgebra();
  const drift = transport.map((entry) => algebra.negate(own(entry)));
  const hasDrift = drift.some((entry) => !isConstant(entry, 0));
  const laws = [...new Set(soils.map(({ law }) => law.name))].map((name) => [code(name)]);
  return [
    [
      strong("Richards equation"),
      " ",
      code(`ddt(S) - div(K * grad(${p})${hasDrift ? " + b" : ""}) = f`),
      ", with",
    ],
    terms(domain, { S: [storage], K: diffusion, ...(hasDrift && { b: drift }), f: [remainder] }),
    laws.length > 0 && ["It uses ", ...joined(laws, ", "), ", each with its own regularization."],
    prose(
      "Each step takes the difference of S, and so conserves water. `smoothing` adds its width to the permeability, and rounds off each `abs`, `min` and `max`. A side with no condition lets no water pass.",
    ),
    [
      strong("Error figures:"),
      ...prose(
        ` of the flux, in L2 over space and time. The discretization, time, regularization and linearization parts are estimates, and none is a proven bound. Rounding is measured against the same steps in wide precision. ${component.exact ? "With `exact`, the total is measured too." : "An `exact` adds the measured total."}`,
      ),
    ],
  ];
}

export const describeInflow = (p: string, inflow: Scalar, domain?: Domain): Page => [
  [strong("Flux condition"), " ", code(`dot(K * grad(${p}) + b, normal) = q`), ", with"],
  terms(domain, { q: [inflow] }),
  prose("It sets the whole flux, gravity included. Water enters where q is positive."),
];
