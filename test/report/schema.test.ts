import Ajv from "ajv";
import { format, resolveConfig } from "prettier";
import { expect, test } from "vitest";
import { check, type Report, run } from "../../server";
import { reportToJson } from "../../server/report/json";
import { PARABOLA, SINE } from "../cli/problems";
import { adapted } from "../webview/reports";
import { deriveSchema } from "./derive-schema";

const schema = deriveSchema();
const validate = new Ajv({ strict: true }).compile(schema);
const faultsOf = (report: object) =>
  validate(JSON.parse(reportToJson(report as Report))) ? [] : validate.errors;

test("the published schema follows the Report type (update it with `npx vitest run schema -u`)", async () => {
  const path = "docs/report.schema.json";
  const text = await format(JSON.stringify(schema), { ...(await resolveConfig(path)), parser: "json" });
  await expect(text).toMatchFileSnapshot(`../../${path}`);
});

test.each([
  ["ok", () => check(SINE)],
  ["ok", () => run(SINE, { fields: true })],
  ["unmet", () => run(SINE, { set: { tolerance: 1e-6 } })],
  ["failed", () => run(`${PARABOLA}output bad = 1 / integral(u - u)`)],
  ["stopped", () => run(SINE, { timeLimit: 1e-9 })],
  ["invalid", () => run(SINE.replace("bf16", "bf61"))],
])("a real report with the status %s is valid", (status, make) => {
  const report = make();
  expect(report.status).toBe(status);
  expect(faultsOf(report)).toEqual([]);
});

test("a report with tables, slopes and meshes is valid", () => expect(faultsOf(adapted())).toEqual([]));

test("the schema refuses what the type does not allow", () => {
  const report = run(SINE);
  const changes = [
    { status: "fine" },
    { version: 2 },
    { timings: undefined },
    { outputs: { mass: null } },
    { extra: 1 },
    { error: { ...report.error, total: { bound: 1 } } },
    { bounds: [{ ...report.bounds[0], upper: "large" }] },
  ];
  for (const change of changes)
    expect(faultsOf({ ...report, ...change }), JSON.stringify(change)).not.toEqual([]);
});
