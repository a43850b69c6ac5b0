import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, expect, test } from "vitest";
import { meshLoader } from "../server/mesh-files";

const folder = mkdtempSync(join(tmpdir(), "mpde meshes "));
afterAll(() => rmSync(folder, { recursive: true }));

test("finds a file relative to the directory, with either kind of slash", () => {
  const path = resolve("test/fixtures/meshes/rod.msh");
  for (const written of ["meshes/rod.msh", "meshes\\rod.msh", path])
    expect(meshLoader("test/fixtures")(written)).toMatchObject({ path, mesh: { shape: "interval" } });
});

test("reads a file again only once it has changed", () => {
  const load = () => meshLoader(folder)("a.msh");
  copyFileSync("test/fixtures/meshes/rod.msh", join(folder, "a.msh"));
  expect(load()).toBe(load());
  copyFileSync("test/fixtures/meshes/block.msh", join(folder, "a.msh"));
  expect(load()).toMatchObject({ mesh: { shape: "hexahedron" } });
  writeFileSync(join(folder, "a.msh"), "");
  expect(load()).toHaveProperty("fault", expect.stringContaining("empty"));
});

test.each([
  ["missing.msh", /missing\.msh: there is no such file/],
  [".", /is a folder/],
  ["a\0b", /no path may have/],
])("%j is a fault, not an exception", (written, fault) => {
  expect(meshLoader(folder)(written)).toHaveProperty("fault", expect.stringMatching(fault));
});
