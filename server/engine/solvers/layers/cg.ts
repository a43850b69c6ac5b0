import { negate, powerOfTwo, toNumber, type Real, type Reals } from "../../arithmetic/real";
import { operatorDiagonal, type Product } from "../../linalg/operator";
import { innerProduct, largestSize, norm, scaleExponent, shifted } from "../../linalg/vectors";
import { paceWith } from "../iteration/error-estimate";
import { iterate, type Steps } from "../iteration/iterate";
import { TrueSystem } from "../iteration/true-system";
import type { Finding, InnerLayer, LayerRun, Solve } from "../layer";
import { productVector, sharedProduct } from "../shared-products";

export function cg(run: LayerRun, preconditioner: InnerLayer | undefined): Solve {
  const product = sharedProduct(run.kernels, run.operator, run.settings.monitor);
  const pace = paceWith(preconditioner);
  return (load) =>
    iterate(run, load, (unitLoad) => conjugateGradients(run, product, preconditioner, unitLoad), pace);
}

/**
 * Hestenes and Stiefel (1952), as in Papež (2016), chapter 6, Algorithm 2.
 *
 * The arrays r, z and p hold their vectors times 2^scale, and x its own times 2^xScale. The scale follows
 * the residual down, so that a narrow format's inner products stay in range; it changes no significand.
 */
function* conjugateGradients(
  run: LayerRun,
  product: Product,
  preconditioner: InnerLayer | undefined,
  load: Reals,
): Steps {
  const { arithmetic, kernels } = run;
  const [x, z] = [0, 1].map(() => arithmetic.zeros(load.length));
  const [p, q] = [0, 1].map(() => productVector(kernels, load.length));
  const target = innerProductTarget(run, load.length, preconditioner);
  // A narrower preconditioner is not quite symmetric or linear, so p is made conjugate explicitly (Notay 2000).
  const flexible = preconditioner?.run.allKernels.some(
    (own) => own.arithmetic.format.bits < arithmetic.format.bits,
  );
  const r = kernels.rounded(load);
  let [scale, xScale] = [0, 0];
  let last: { rho: Real; curvature: Real } | undefined;
  for (let preconditioned: Reals | undefined; ;) {
    preconditioned = preconditioner ? preconditioner.solve(r, preconditioned) : r;
    const shift = (target - scaleExponent(Math.abs(innerProduct(r, preconditioned))) + 1) >> 1;
    kernels.scale(z, powerOfTwo(shift), preconditioned);
    if (shift !== 0) kernels.scale(r, powerOfTwo(shift), r);
    scale += shift;
    const rho = kernels.dot(r, z);
    if (!Number.isFinite(toNumber(rho))) return "overflow";
    if (rho === 0 || (!flexible && toNumber(rho) < 0)) return indefinitePreconditioner(run);
    if (last) {
      const beta = flexible
        ? negate(arithmetic.div(kernels.dot(z, q), last.curvature))
        : arithmetic.div(times(rho, -shift), last.rho);
      kernels.scale(p, beta, p);
    }
    kernels.axpy(p, 1, z);
    const curvature = kernels.dot(p, product(q, p));
    if (!Number.isFinite(toNumber(curvature))) return "overflow";
    if (toNumber(curvature) <= 0) return noCurvature(run, load, p);
    const alpha = arithmetic.div(rho, curvature);
    if (!last) xScale = scale - scaleExponent(Math.abs(toNumber(alpha)) * largestSize(p));
    kernels.axpy(x, times(alpha, xScale - scale), p);
    kernels.axpy(r, negate(alpha), q);
    last = { rho, curvature };
    const unscale = powerOfTwo(-scale);
    const gain = toNumber(alpha) * toNumber(rho) * unscale * unscale;
    const residual = norm(r) * unscale;
    yield { iterate: x, exponent: -xScale, residual, gain };
    if (residual === 0 || gain === 0) return "exhausted";
  }
}

function times(value: Real, exponent: number): Real {
  return typeof value === "number" ? value * powerOfTwo(exponent) : shifted([value], exponent)[0];
}

/** The exponent at which to hold r'z, so that it, p'Ap and their n terms lie on either side of 1. */
function innerProductTarget(
  { operator }: LayerRun,
  size: number,
  preconditioner: InnerLayer | undefined,
): number {
  return scaleExponent(Math.sqrt(size / (preconditioner ? 1 : largestSize(operatorDiagonal(operator)))));
}

function indefinitePreconditioner(run: LayerRun): Finding {
  return {
    code: "solver-breakdown",
    cause: `broke down in step ${run.iterations + 1}: the preconditioned residual does not point downhill, so the matrix or its preconditioner is not positive definite`,
    cure: "Widen the roles in `precision` if rounding is the cause, or solve with direct",
  };
}

/** Measures the curvature again without this layer's rounding, to learn whose fault it is. */
function noCurvature(run: LayerRun, load: Reals, direction: Reals): Finding {
  const cause = `broke down in step ${run.iterations + 1}`;
  if (new TrueSystem(run, load).curvature(direction) > 0) {
    return {
      code: "solver-breakdown",
      cause: `${cause}: in this format the matrix is not positive definite`,
      cure: "Give it a wider format",
      needs: "precision",
    };
  }
  return {
    code: "solver-breakdown",
    cause: `${cause}: the assembled matrix is not positive definite`,
    cure: "Widen the roles in `precision` if rounding is the cause, or solve with direct",
  };
}
