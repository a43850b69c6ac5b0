import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { check, run } from "../server";
import { PARABOLA } from "./cli/problems";

test("check solves nothing, and run does", () => {
  expect(check(PARABOLA)).toMatchObject({ status: "ok", cells: 32, dofs: 81 });
  expect(check(PARABOLA).error).toBeUndefined();
  const { outputs } = run(PARABOLA, { set: { source: 24 } });
  expect([outputs.mass, outputs.peak, outputs.middle]).toEqual(
    [2, 3, 3].map((value): unknown => expect.closeTo(value, 12)),
  );
});

test("mesh files are found beside `path`", () => {
  const path = "examples/plate.mpde";
  expect(check(readFileSync(path, "utf8"), { path }).status).toBe("ok");
  expect(run(readFileSync(path, "utf8")).status).toBe("invalid");
});

test("bytes in place of text are refused by name", () => {
  expect(() => check(Buffer.from(PARABOLA) as unknown as string)).toThrow(/text of a problem/);
});

test("the built package gives its four functions to `import`", () => {
  const script = `import { check, run, arithmetic, tileUnit } from "mpde";
    const sum = arithmetic("bf16", { rounding: "up" }).add(256, 1);
    console.log(check("").status, run("").status, sum, tileUnit("a100", "bf16").dot([1, 2], [3, 4], 5) + "");`;
  const printed = execFileSync(process.execPath, ["--input-type=module", "-e", script], {
    encoding: "utf8",
    env: {},
  });
  expect(printed).toBe("invalid invalid 258 16\n");
});
