import { slurmArrays } from "../study/slurm/executor";
import type { Executor } from "../study/task";
import { type Call, invalidCall, numberOption, type Option } from "./command";

export const SLURM_OPTIONS: Record<string, Option> = {
  slurm: { help: "run the cases as Slurm job arrays; the nodes must see the store" },
  partition: { value: "NAME", help: "with --slurm, the partition" },
  time: { value: "TIME", help: "with --slurm, the time to ask for each run: 30 (minutes), 2:00:00" },
  memory: { value: "SIZE", help: "with --slurm, the memory to ask for each run: 500M, 4G" },
};

// To Slurm, a time or a memory of zero means all there is.
const NOTATIONS = {
  partition: {
    pattern: /^[^\s,]+(,[^\s,]+)*$/,
    wanted: "a partition's name, or several with commas between them",
    local: "",
  },
  time: {
    pattern: /^(?=.*[1-9])(\d{1,6}-)?\d{1,6}(:\d{1,2}){0,2}$/,
    wanted: "a positive time as MINUTES, HOURS:MINUTES:SECONDS or DAYS-HOURS",
    local: " To limit a run on this machine, use --time-limit SECONDS.",
  },
  memory: {
    pattern: /^0*[1-9]\d{0,11}([KMGT]B?)?$/i,
    wanted: "a positive whole number of megabytes, or one with a unit, such as 4G",
    local: " To limit a run on this machine, use --memory-limit MB.",
  },
};

/** Absent without --slurm. */
export function slurmExecutor(call: Call): Executor | undefined {
  const isAsked = call.options.has("slurm");
  const read = (name: keyof typeof NOTATIONS): string | undefined => {
    const { pattern, wanted, local } = NOTATIONS[name];
    const text = call.options.get(name)?.at(-1);
    if (text === undefined) return undefined;
    if (!isAsked) throw invalidCall(`--${name} is passed on to Slurm, so it needs --slurm.${local}`);
    if (!pattern.test(text)) throw invalidCall(`--${name} needs ${wanted}, not "${text}".`);
    return text;
  };
  const settings = { partition: read("partition"), time: read("time"), memory: read("memory") };
  return isAsked ? slurmArrays({ ...settings, jobs: numberOption(call, "jobs", "whole number") }) : undefined;
}
