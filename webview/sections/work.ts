import type { KernelCost, Report } from "../../server/report/report";
import { byteSize, layerCostTable } from "../../server/report/text-tables";
import { caption, type Child, element, section, table } from "../dom";
import { fold } from "../fold";
import type { Host } from "../host";
import { count, duration, spoken } from "../wording";
import { foldedTable } from "./tables";

type Fact = [name: string, value: string | undefined];

export function workSection(report: Report, host: Host): HTMLElement | undefined {
  const { cells, dofs, iterations, cost, timings, stability } = report;
  const size: Fact[] = [
    ["cells", cells ? count(cells) : undefined],
    ["unknowns", dofs === undefined ? undefined : count(dofs)],
    ...Object.entries(iterations).map(([layer, total], depth): Fact => [
      // The outermost layer of a time-dependent run takes the steps.
      `${spoken(layer)} ${stability && depth === 0 ? "steps" : "iterations"}`,
      count(total),
    ]),
  ];
  const times = Object.entries(timings).map(([stage, seconds]): Fact => [spoken(stage), duration(seconds)]);
  const content = [
    facts(size),
    cost?.layers?.length ? foldedTable(layerCostTable(cost.layers), host) : undefined,
    cost?.kernels && kernelCounts(cost.kernels, host),
    times.length > 0 && emulationTime(times, host),
  ];
  return content.some(Boolean) ? section("work", "Work", ...content) : undefined;
}

function kernelCounts(
  { form, unit, multiplyAdds, tileInstructions, padding, roles }: KernelCost,
  host: Host,
): Child {
  const events = (total: number): Child =>
    total > 0 ? element("strong", { class: "warning" }, count(total)) : "0";
  const open = Object.values(roles).some(({ overflows }) => overflows > 0);
  return fold(
    { id: "kernel-cost", title: "Element kernels (a model)", open },
    host,
    caption("Counts of what the kernels did, not measures of speed."),
    facts([
      ["form", form],
      ["unit", unit],
      ["multiply-adds", count(multiplyAdds)],
      ["tile instructions", tileInstructions === undefined ? undefined : count(tileInstructions)],
      ["zero padding", padding === undefined ? undefined : `${Number((100 * padding).toFixed(1))}%`],
    ]),
    table(
      ["role", "format", "bytes", "overflows", "underflows"],
      Object.entries(roles).map(([role, { format, bytes, overflows, underflows }]) => [
        role,
        format,
        byteSize(bytes),
        events(overflows),
        events(underflows),
      ]),
    ),
  );
}

function emulationTime(times: Fact[], host: Host): Child {
  return fold(
    { id: "timings", title: "Emulation time" },
    host,
    caption("Time spent emulating. It says nothing of the speed of the emulated hardware."),
    facts(times),
  );
}

function facts(list: Fact[]): Child {
  const known = list
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value)));
  return known.length > 0 && element("dl", { class: "facts" }, ...known);
}
