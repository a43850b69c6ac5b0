import type { KernelRole, PrecisionChoices } from "../../model/problem";
import type { KernelCost } from "../../report/report";
import { Arithmetic } from "../arithmetic/arithmetic";
import { type Format, largestFinite, unitRoundoff } from "../arithmetic/format";
import { roleCosts } from "../kernels/role-costs";
import { byRole } from "../kernels/roles";
import type { Kernels } from "../linalg/kernels";
import { kernelsFor } from "../linalg/native-kernels";

/** Whether a role's format loses digits or range that the layer's keeps. Any other is run in the layer's. */
export const narrows = (role: Format, layer: Format): boolean =>
  role.bits < 53 && (unitRoundoff(role) > unitRoundoff(layer) || largestFinite(role) < largestFinite(layer));

/**
 * The roles of `precision` in a nonlinear form, whose laws are evaluated in the format of its layer. `basis` has the
 * tables and interpolates, `geometry` has the weights and inverse Jacobians, `storage` keeps both factors of each
 * product, and `accumulate` sums those over a cell.
 */
export class FormRoles {
  readonly kernels: Record<KernelRole, Kernels>;
  /** The forms add to these. */
  readonly written = byRole(() => 0);
  multiplyAdds = 0;

  constructor({ roles, seed }: PrecisionChoices, layer: Format) {
    this.kernels = byRole((role) => {
      const { value } = roles[role];
      return kernelsFor(new Arithmetic(narrows(value, layer) ? value : layer, seed, role));
    });
  }

  get cost(): KernelCost {
    const arithmetic = byRole((role) => this.kernels[role].arithmetic);
    const { multiplyAdds, written } = this;
    return { form: "matrix", unit: "none", multiplyAdds, roles: roleCosts(arithmetic, written) };
  }
}
