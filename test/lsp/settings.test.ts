import { expect, it } from "vitest";
import manifest from "../../package.json";
import { DEFAULT_SETTINGS, LEAST_MEMORY_LIMIT, updateSettings } from "../../server/lsp/settings";

it("has the defaults and limits that package.json shows", () => {
  const { properties } = manifest.contributes.configuration;
  const shown = Object.entries(properties).map(([name, setting]) => [
    name.replace("mpde.", ""),
    setting.default,
  ]);
  expect(Object.fromEntries(shown)).toEqual(DEFAULT_SETTINGS);
  expect(properties["mpde.memoryLimit"].minimum).toBe(LEAST_MEMORY_LIMIT);
});

it("takes what is usable and names what is not", () => {
  const complaints: string[] = [];
  const sent = { runOnSave: false, timeLimit: "soon", memoryLimit: 1, threads: 1.5, other: 1 };
  const settings = updateSettings(DEFAULT_SETTINGS, sent, (message) => complaints.push(message));
  expect(settings).toEqual({ ...DEFAULT_SETTINGS, runOnSave: false });
  expect(complaints.map((message) => /mpde\.(\w+)/.exec(message)?.[1])).toEqual([
    "timeLimit",
    "memoryLimit",
    "threads",
  ]);
});

it.each([undefined, null, [], "text"])("keeps its values when sent %j", (sent) => {
  expect(updateSettings(DEFAULT_SETTINGS, sent, (message) => expect.fail(message))).toEqual(DEFAULT_SETTINGS);
});
