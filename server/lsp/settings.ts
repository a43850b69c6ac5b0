import type { Settings } from "./protocol";

export const DEFAULT_SETTINGS: Settings = { runOnSave: true, timeLimit: 60, memoryLimit: 4096, threads: 0 };
export const LEAST_MEMORY_LIMIT = 256;

const atLeast = (least: number) => (value: unknown) => typeof value === "number" && value >= least;

const RULES: Record<keyof Settings, { accepts: (value: unknown) => boolean; wanted: string }> = {
  runOnSave: { accepts: (value) => typeof value === "boolean", wanted: "true or false" },
  timeLimit: { accepts: atLeast(0), wanted: "a number of seconds, or 0 for no limit" },
  memoryLimit: { accepts: atLeast(LEAST_MEMORY_LIMIT), wanted: `at least ${LEAST_MEMORY_LIMIT} (megabytes)` },
  threads: {
    accepts: (value) => atLeast(0)(value) && Number.isInteger(value),
    wanted: "a whole number, or 0 for as many as the machine has",
  },
};

/** Applies what a client sent. A setting that is missing or unusable keeps its value. */
export function updateSettings(
  current: Settings,
  sent: unknown,
  complain: (message: string) => void,
): Settings {
  const settings = { ...current };
  for (const [name, { accepts, wanted }] of Object.entries(RULES)) {
    const value = (sent as Record<string, unknown> | null | undefined)?.[name];
    if (value === undefined) continue;
    if (accepts(value)) Object.assign(settings, { [name]: value });
    else complain(`The setting mpde.${name} is ignored: it must be ${wanted}, not ${JSON.stringify(value)}.`);
  }
  return settings;
}
