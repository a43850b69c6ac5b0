import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { scripts } from "../package.json";
import { inspect } from "../server/check";
import { BLOCKS, blocksIn, PAGES } from "./support/pages";

const LETS = "let n = 4\nlet p = 1\nlet kept = fp64\nlet format = fp64";
/** A block that is no whole problem must complete one of these. */
const HOSTS = [
  ["mesh rectangle", "pde u {\n-lap(u) = 1\nu = 0 on boundary\n}"],
  ["mesh interval", "space finite_difference", "time [0, 1]", "pde u {\nddt(u) = lap(u)\nu = x at start\n}"],
  ["mesh interval", "pde u {\nmin(u + 1, 1 - lap(u)) = 0\nu = 0 on boundary\n}"],
];

function completions(code: string): string[] {
  if (/^pde /m.test(code)) return [code];
  const lets = /^study /m.test(code) ? LETS : "";
  const isMissing = (statement: string) => !new RegExp(`^${statement.split(" ")[0]} `, "m").test(code);
  return HOSTS.map((host) => [lets, ...host.filter(isMissing), code].join("\n"));
}

const errorsOf = (text: string) =>
  inspect(text, { path: "examples/block.mpde" })
    .report.diagnostics.filter(({ severity }) => severity === "error")
    .map(({ message }) => message);

it("names the language of every block", () => {
  const known = ["mpde", "sh", "js", "json", "lua", "text"];
  expect(BLOCKS.filter(({ language }) => !known.includes(language))).toEqual([]);
});

it.each(blocksIn("mpde"))("checks $name", ({ code }) => {
  expect(completions(code).map(errorsOf)).toContainEqual([]);
});

it.each(blocksIn("js"))("runs $name, with the values that its comments give", ({ code }) => {
  const asserted = code.replace(/^(\w.*\)); \/\/ ([-+*\d .]+?)(?::.*)?$/gm, "equal($1, $2);");
  const script = `import { equal } from "node:assert/strict";\n${asserted}`;
  const { status, stderr } = spawnSync(process.execPath, ["--input-type=module", "-e", script], {
    encoding: "utf8",
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
});

it.each(blocksIn("json"))("parses $name", ({ code }) => expect(JSON.parse(code)).toBeTypeOf("object"));

it.each(PAGES)("names only scripts, files and headings that exist in %s", (page) => {
  const text = readFileSync(page, "utf8");
  const named = (pattern: RegExp) => [...text.matchAll(pattern)].map((match) => match[1]);
  const anchorsOf = (path: string) =>
    (readFileSync(path, "utf8").match(/(?<=^#+ ).*/gm) ?? []).map((title) =>
      title
        .toLowerCase()
        .replace(/[^\p{L}\d _-]/gu, "")
        .replaceAll(" ", "-"),
    );
  const isBroken = (link: string) => {
    const [target, anchor] = link.split("#");
    const path = target ? join(dirname(page), target) : page;
    return !existsSync(path) || (anchor !== undefined && !anchorsOf(path).includes(anchor));
  };
  expect(named(/npm run ([\w:-]+)/g).filter((name) => !(name in scripts))).toEqual([]);
  expect(
    named(/(?<![\w/])((?:examples|test|scripts|server)\/[\w/.-]+\.\w+)/g).filter((path) => !existsSync(path)),
  ).toEqual([]);
  expect(named(/\]\((?!https?:)([^)\s]+)\)/g).filter(isBroken)).toEqual([]);
});
