import { KERNEL_ROLES, type PrecisionChoices } from "../../model/problem";
import { type Diagnostic, DiagnosticError } from "../../report/diagnostic";
import type { KernelCost } from "../../report/report";
import { Arithmetic } from "../arithmetic/arithmetic";
import { FP64, unitRoundoff } from "../arithmetic/format";
import type { Reals } from "../arithmetic/real";
import { CellKernel } from "../kernels/cell-kernel";
import { type Kernel, operatorForm } from "../kernels/form";
import { Pacer } from "../kernels/pacer";
import { ReferenceKernel } from "../kernels/reference-kernel";
import { kernelPrecision, Roles } from "../kernels/roles";
import { Steps } from "../kernels/steps";
import { withValues } from "../linalg/sparse";
import type { LinearSystem, SparseMatrix } from "../linalg/system";
import { allFinite } from "../linalg/vectors";
import { cellCount } from "../mesh/mesh";
import type { Monitor } from "../monitor";
import { integrateCells, type ReferenceSystem } from "./cell-integrals";
import { kernelCost } from "./cost";
import { type Discretization, enclosingOf } from "./discretization";
import { levellingLoad } from "./floating";
import { facetIntegrals, type Integral, integralsOf } from "./integrals";
import { MatrixFreeOperator } from "./matrix-free";
import { patternOf } from "./pattern";
import { rangeDiagnostics } from "./range-diagnostics";
import { sourceFluxLoad } from "./source-flux";
import { Scatter } from "./scatter";
import { restricted } from "./subspace";

export type { ReferenceSystem };

/** An operator that is applied and not stored adds to the cost and the diagnostics, so ask for them last. */
export interface Assembly {
  system: LinearSystem;
  cost: () => KernelCost;
  diagnostics: () => Diagnostic[];
}

const references = new WeakMap<Discretization, ReferenceSystem>();

/** In fp64 from data that were never rounded, and exactly symmetric without convection. Callers share it, and must not change it. */
export function assembleReference(discretization: Discretization, monitor: Monitor): ReferenceSystem {
  const { subspace } = discretization;
  const system =
    references.get(discretization) ??
    (subspace
      ? restricted(subspace, assembleReference(enclosingOf(discretization), monitor), new Arithmetic(FP64))
      : assembleUnrounded(discretization, monitor));
  references.set(discretization, system);
  return system;
}

function assembleUnrounded(discretization: Discretization, monitor: Monitor): ReferenceSystem {
  const { matrix, load } = integrateCells(discretization, monitor);
  const integrals = facetIntegrals(discretization);
  const assembler = new Assembler(discretization, new Arithmetic(FP64), monitor, load);
  const kernelOf = ({ form }: Integral): Kernel =>
    new ReferenceKernel(form, discretization.space.mesh, false, assembler.pacer);
  for (const integral of integrals.load) assembler.addLoad(kernelOf(integral), integral.cells);
  assembler.addUnroundedLoads();
  for (const integral of integrals.operator)
    assembler.addMatrix(kernelOf(integral), integral.cells, matrix, discretization.fixedValues);
  if (!allFinite(matrix.values) || !allFinite(load)) throw notFinite(discretization);
  return { matrix, load };
}

/** The system that the precision choices give. */
export function assemble(
  discretization: Discretization,
  precision: PrecisionChoices,
  monitor: Monitor,
): Assembly {
  const { equation, space } = discretization;
  const roles = new Roles(kernelPrecision(precision));
  const { kind } = precision.kernel.value;
  const { system, matrixFree } =
    kind === "matrix" && roles.native
      ? { system: storedSystem(assembleReference(discretization, monitor)) }
      : assembleRounded(discretization, roles, kind, monitor);
  return {
    system,
    cost: () => {
      const form = operatorForm(equation, space.element);
      return kernelCost(form, cellCount(space.mesh), matrixFree?.applications ?? 0, precision, roles);
    },
    diagnostics: () => rangeDiagnostics(roles, precision, space.mesh),
  };
}

function storedSystem({ matrix, load }: { matrix: SparseMatrix; load: Reals }): LinearSystem {
  return { operator: { kind: "matrix", matrix }, load };
}

function assembleRounded(
  discretization: Discretization,
  roles: Roles,
  kind: "matrix" | "action",
  monitor: Monitor,
): { system: LinearSystem; matrixFree?: MatrixFreeOperator } {
  const { accumulate } = roles.arithmetic;
  const integrals = integralsOf(discretization);
  const assembler = new Assembler(discretization, accumulate, monitor);
  const { load, pacer } = assembler;
  let streams = 0;
  const withKernel = ({ form, cells }: Integral): { kernel: CellKernel; cells: Int32Array } => ({
    kernel: new CellKernel(form, discretization.space.mesh, roles, streams++, pacer),
    cells,
  });
  const operator = integrals.operator.map(withKernel);
  // A load is judged as a whole: where a source dies away, its underflows do no harm.
  for (const { kernel, cells } of integrals.load.map(withKernel)) {
    assembler.addLoad(kernel, cells);
    kernel.judgeUnderflows();
  }
  assembler.addUnroundedLoads();
  const checkFinite = (values: Reals): void => {
    const explained =
      KERNEL_ROLES.some((role) => roles.arithmetic[role].overflows > 0) || roles.collapsedCells.size > 0;
    if (!explained && !(allFinite(values) && allFinite(load))) throw notFinite(discretization);
  };

  if (kind === "matrix") {
    const matrix = assembler.emptyMatrix();
    const steps = new Steps(roles);
    const fixedValues = steps.table("accumulate", discretization.fixedValues);
    steps.judgeUnderflows();
    for (const { kernel, cells } of operator)
      assembler.addMatrix(kernel, cells, matrix, fixedValues, () => kernel.judgeUnderflows());
    checkFinite(matrix.values);
    const { subspace } = discretization;
    return {
      system: storedSystem(subspace ? restricted(subspace, { matrix, load }, accumulate) : { matrix, load }),
    };
  }
  const matrixFree = new MatrixFreeOperator(discretization, operator, roles);
  if (discretization.fixedValues.some((value) => value !== 0)) {
    matrixFree.applyToFixedValues().forEach((lifted, row) => (load[row] = accumulate.sub(load[row], lifted)));
  }
  checkFinite(matrixFree.diagonal);
  const apply = (x: Reals): Reals => matrixFree.apply(x);
  return { system: { operator: { kind, diagonal: matrixFree.diagonal, apply }, load }, matrixFree };
}

/** Sums cell tensors in the order of their cells. */
class Assembler {
  readonly pacer: Pacer;

  constructor(
    private readonly discretization: Discretization,
    private readonly accumulate: Arithmetic,
    private readonly monitor: Monitor,
    readonly load = accumulate.zeros(discretization.freeCount),
  ) {
    this.pacer = new Pacer(monitor);
  }

  emptyMatrix(): SparseMatrix {
    const pattern = patternOf(this.discretization, this.monitor);
    return withValues(pattern, this.accumulate.zeros(pattern.columnIndex.length));
  }

  addLoad(kernel: Kernel, cells: Int32Array): void {
    const scatter = new Scatter(this.discretization, kernel.form, this.accumulate);
    for (let k = 0; k < cells.length; k++)
      scatter.moveTo(cells[k]).addVector(kernel.load(cells[k]), this.load);
  }

  /** Those that no kernel computes. */
  addUnroundedLoads(): void {
    const { load, accumulate, discretization } = this;
    const roundoff = unitRoundoff(accumulate.format);
    for (const further of [sourceFluxLoad(discretization), levellingLoad(discretization, roundoff)])
      further?.forEach((entry, row) => (load[row] = accumulate.add(load[row], accumulate.round(entry))));
  }

  addMatrix(
    kernel: Kernel,
    cells: Int32Array,
    matrix: SparseMatrix,
    fixedValues: Reals,
    afterCell?: () => void,
  ): void {
    const scatter = new Scatter(this.discretization, kernel.form, this.accumulate);
    for (let k = 0; k < cells.length; k++) {
      this.pacer.fraction = k / cells.length;
      scatter.moveTo(cells[k]).addMatrix(kernel.matrix(cells[k]), matrix, fixedValues, this.load);
      afterCell?.();
    }
  }
}

function notFinite({ equation }: Discretization): DiagnosticError {
  const message =
    "The system has an entry that is not finite in fp64. Scale the equation and the mesh so that their values are nearer 1.";
  return new DiagnosticError("system-not-finite", message, equation.range);
}
