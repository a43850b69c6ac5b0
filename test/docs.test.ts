import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { CATALOGUE, type Entry } from "../server/model/catalogue";
import { LIMITS } from "../server/model/limits";
import { CODES_BY_TOPIC } from "../server/report/codes";
import { check } from "./model/fixtures";

const page = (name: string) => readFileSync(`docs/${name}.md`, "utf8");

it("keeps the generated pages current", () => {
  const { status, stderr } = spawnSync(process.execPath, ["scripts/docs.mjs", "--check"], {
    encoding: "utf8",
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
});

it("describes every entry of the catalogue in the reference", () => {
  const reference = page("reference");
  expect(
    Object.values<Entry[]>(CATALOGUE)
      .flat()
      .filter(({ help }) => !reference.includes(help)),
  ).toEqual([]);
});

it("gives each diagnostic code one heading to link to", () => {
  const codes = Object.values(CODES_BY_TOPIC).flatMap((topic) => Object.keys(topic));
  expect(page("diagnostics").match(/(?<=^### ).*/gm)).toEqual([...new Set(codes)]);
});

it("has a sound example and the true limits on the language page", () => {
  const language = page("language");
  expect(check(/```mpde\n([^]*?)```/.exec(language)![1]).diagnostics).toEqual([]);
  for (const limit of Object.values(LIMITS)) expect(language).toContain(`| ${limit.toLocaleString("en")} `);
});
