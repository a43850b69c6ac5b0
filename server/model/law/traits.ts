import { nodesOf, type Scalar } from "../expression/scalar";
import type { Problem } from "../problem";
import type { Law } from "./law";
import { nestedLayers } from "./layers";
import { placesOf } from "./places";
import { proveSlopes } from "./proof";
import { type SampledLaw, sampleLaw } from "./sampled";

/** A bound on phi'' over all s >= 0 and the whole mesh, and what it rests on. */
export interface LawConstant {
  value: number;
  /** Only a `sampled` one may not enter an `upper`. */
  basis: "proven" | "stated" | "sampled";
  /** The extremum of the samples: the best guess, for damping and messages. */
  sampled: number;
}

export type ConstantName = "monotonicity" | "lipschitz";

export interface LawTraits {
  /** 0 < alpha <= phi''. Absent unless the law is strongly monotone. */
  monotonicity?: LawConstant;
  /** phi'' <= L. Absent if phi'' is unbounded. */
  lipschitz?: LawConstant;
  /** Whether phi' is known never to fall, by proof or by the user's statement. */
  provenMonotone: boolean;
  /** A value of s at which phi' falls or is undefined, if one was found. */
  fallsAt?: number;
  /** The p with phi'(s) ~ s^(p - 1) for large s. It is 2 for a strongly monotone Lipschitz law, and always above 1. */
  exponent: number;
  /** Whether a(s) tends to 0 or to infinity as s tends to 0. */
  degenerate: boolean;
  /** The stated constants that samples refute. They are not used. */
  contradicted: ConstantName[];
  samples: SampledLaw;
}

/** A stated constant may be off by this share, as one rounded to seven digits is. */
const STATED_SLACK = 1e-6;
const REMEMBERED = 64;

const byStructure = new Map<string, LawTraits>();
const byLaw = new WeakMap<Law, { source: unknown; traits: LawTraits }>();

/** The problem's equation must have a law. Results are remembered. */
export function lawTraits({
  equation,
  mesh,
  layers,
}: Pick<Problem, "equation" | "mesh" | "layers">): LawTraits {
  const { law } = equation;
  if (!law) throw new Error("The equation has no law of diffusion.");
  const known = byLaw.get(law);
  const traits = known?.source === mesh.plan.source ? known.traits : derivedTraits(law, mesh);
  byLaw.set(law, { source: mesh.plan.source, traits });
  const { options } = nestedLayers(layers).linearization ?? {};
  return (["monotonicity", "lipschitz"] as const).reduce((soFar, name) => {
    const stated = options?.[name]?.value;
    return typeof stated === "number" ? withStated(soFar, name, stated) : soFar;
  }, traits);
}

function withStated(traits: LawTraits, name: ConstantName, stated: number): LawTraits {
  const sampled = traits[name]?.sampled;
  const safer = name === "monotonicity" ? Math.min : Math.max;
  if (sampled === undefined || Math.abs(safer(stated, sampled) - stated) > STATED_SLACK * stated)
    return { ...traits, contradicted: [...traits.contradicted, name] };
  return {
    ...traits,
    [name]: { value: safer(stated, sampled), basis: "stated", sampled },
    provenMonotone: traits.provenMonotone || name === "monotonicity",
  };
}

function derivedTraits(law: Law, mesh: Problem["mesh"]): LawTraits {
  const places = placesOf(law.flux, mesh.plan);
  const key = JSON.stringify(places) + structureOf([law.coefficient, law.flux]);
  const known = byStructure.get(key);
  if (known) return known;
  const samples = sampleLaw(law, places.samples);
  const { least, greatest, fallsAt, exponent, degenerate } = samples;
  const proven = proveSlopes(law, places, samples);
  const provenMonotone = proven.least !== undefined;
  const traits: LawTraits = { provenMonotone, exponent, degenerate, contradicted: [], samples };
  if (fallsAt !== undefined) traits.fallsAt = fallsAt;
  if (least > 0 && least < Infinity) traits.monotonicity = constantOf(least, proven.least);
  if (greatest > 0 && greatest < Infinity) traits.lipschitz = constantOf(greatest, proven.greatest);
  if (traits.monotonicity && traits.lipschitz) traits.exponent = 2;
  if (byStructure.size >= REMEMBERED) byStructure.clear();
  byStructure.set(key, traits);
  return traits;
}

const constantOf = (sampled: number, proven = 0): LawConstant =>
  proven > 0 ? { value: proven, basis: "proven", sampled } : { value: sampled, basis: "sampled", sampled };

/** The same text for the same graph. */
function structureOf(roots: Scalar[]): string {
  const nodes = nodesOf(roots);
  const numbers = new Map(nodes.map((node, number) => [node, number]));
  const listed = (some: Scalar[]): string => some.map((node) => numbers.get(node)).join();
  const text = (node: Scalar): string => {
    if (node.kind === "apply") return `${node.operator} ${listed(node.operands)}`;
    return node.kind === "constant" ? String(node.value) : JSON.stringify(node);
  };
  return [listed(roots), ...nodes.map(text)].join(";");
}
