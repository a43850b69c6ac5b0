import type { Contact } from "../../model/contact/contact";
import type { Problem } from "../../model/problem";
import { marked } from "../../report/quantity";
import type { Series, Table } from "../../report/report";
import { blame } from "../blame";
import { inQuadrature, rootSumSquare } from "../estimators/energy";
import type { Findings } from "../findings";
import { buildMesh } from "../mesh/build";
import type { Monitor } from "../monitor";
import { measureOutputs } from "../outputs/outputs";
import { errorMaps } from "../solution-report";
import { cutFacetWarnings } from "../where-sides";
import { distanceOfValues, ExactGradient } from "./actual";
import { certify, type ContactCertificate, contactRemedies } from "./certificate";
import { ContactEstimator, type Terms } from "./estimator";
import { contactFields, contactSet, multiplierValues, unknownValues } from "./fields";
import { Grid } from "./grid";
import { ContactIteration } from "./iteration";

/** Solves a contact problem on its one mesh, and reports it. */
export function solveContact(found: Findings, problem: Problem, monitor: Monitor, withFields: boolean): void {
  const contact = problem.equation.contact as Contact;
  const mesh = monitor.stage("mesh", () => buildMesh(problem.mesh.plan));
  const grid = monitor.stage("assembly", () => new Grid(problem, contact, mesh, monitor));
  found.diagnostics.push(...cutFacetWarnings(problem, mesh), ...grid.diagnostics);
  const estimator = monitor.stage("hypotheses", () => new ContactEstimator(grid));
  const known = monitor.stage("error bounds", () =>
    grid.membranes.map(({ unknown, tension }) => {
      const exact = contact.exact[unknown];
      return exact && new ExactGradient(grid, tension, exact);
    }),
  );
  const actualOf = ({ outflows }: Terms): Float64Array | undefined =>
    known.every((own) => own !== undefined)
      ? known.map((own, k) => own.errors(outflows[k])).reduce((a, b) => inQuadrature(a, b))
      : undefined;

  const curve: Series = {
    name: "true error",
    xLabel: "linearization step",
    yLabel: "error",
    kind: "actual",
    x: [],
    y: [],
  };
  const iteration = new ContactIteration(problem, estimator, (steps, terms) => {
    const cells = actualOf(terms);
    if (!cells) return;
    curve.x.push(steps);
    curve.y.push(rootSumSquare(cells));
  });
  const { ledger, trace } = iteration;
  found.iterations = ledger.iterations;
  trace.showIn(monitor);
  monitor.stage("solver", () => iteration.run());
  monitor.history.push(...(curve.x.length > 0 ? [curve] : []), ...ledger.history);
  found.cost = { kernels: iteration.condensation.cost, layers: ledger.cost };
  found.diagnostics.push(...iteration.diagnostics, ...ledger.diagnostics);
  if (!iteration.step && iteration.diagnostics.length > 0) return;

  const certificate = monitor.stage("error bounds", () => certify(estimator, iteration, actualOf));
  const { diagnostics, error, verdict } = blame(
    problem,
    certificate,
    [],
    contactRemedies(problem, iteration),
  );
  Object.assign(found, { error }, verdict && { verdict });
  found.diagnostics.push(...diagnostics);
  if (verdict?.met === false) found.status = "unmet";
  monitor.stage("outputs", () => {
    const { iterate } = iteration;
    const { potentials } = certificate.terms;
    monitor.tables.unshift(summary(estimator, iteration, certificate, known));
    monitor.tables.push(...ledger.tables);
    // A time makes the outputs read several unknowns.
    const values = unknownValues(estimator, iterate, potentials);
    const measured = measureOutputs(estimator.admissible.broken, values, problem.outputs, monitor, 0);
    found.outputs = measured.outputs;
    found.diagnostics.push(...measured.diagnostics);
    if (withFields) found.fields = contactFields(estimator, iterate, potentials, errorMaps(certificate));
  });
}

function summary(
  estimator: ContactEstimator,
  { iterate, smoothing, relativeResidual }: ContactIteration,
  { terms, forceError, doubt }: ContactCertificate,
  known: (ExactGradient | undefined)[],
): Table {
  const { grid } = estimator;
  const { membranes, multiplier, exact, range } = grid.contact;
  const { volumes } = grid.cells.geometry;
  const integral = (values: Float64Array): number =>
    values.reduce((sum, value, cell) => sum + value * volumes[cell], 0);
  const force = multiplier?.unknown ?? "the force";
  const values = multiplierValues(estimator, iterate);
  const exactForce = multiplier && exact[multiplier.unknown];
  const rows: Table["rows"] = [
    [
      `${grid.mesh.dimension === 1 ? "length" : "area"} of the contact set`,
      integral(contactSet(estimator, iterate)),
    ],
    [`integral of ${force}`, integral(values)],
    [`error of ${force}, H^-1 norm`, marked(doubt ? "estimate" : "upper", forceError)],
    ...(exactForce ? [[`true error of ${force}, L2 norm`, distanceOfValues(grid, values, exactForce)]] : []),
    ...known.flatMap((own, k) =>
      own
        ? [
            [
              `true error of ${membranes[k].unknown}, energy norm`,
              rootSumSquare(own.errors(terms.outflows[k])),
            ],
          ]
        : [],
    ),
    ...(smoothing ? [["last width", smoothing.width]] : []),
    ["residual without smoothing, relative", relativeResidual],
  ];
  const description =
    "A figure after <= is a proven bound, and one after ~ an estimate. The others are measured on the computed solution.";
  return { title: "Contact", description, columns: ["quantity", "value"], rows, range };
}
