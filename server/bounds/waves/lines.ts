// Roles that follow `default` share its line, and so share a finding and its fix.
import { formatLabel } from "../../engine/arithmetic/format";
import { listed } from "../../model/catalogue";
import type { FormatChoice } from "../../model/problem";
import { activeRoles, type AderSettings, type WaveRole } from "../../model/waves/system";
import { fillSlot, type Fix } from "../../report/diagnostic";

export interface RoleLine {
  roles: WaveRole[];
  /** Its slot changes all of these roles. */
  choice: FormatChoice;
  /** As "`storage` in fp16". */
  subject: string;
}

/** Each `auto` is chosen alone, so it has a line to itself. */
export function roleLines(settings: AderSettings): RoleLine[] {
  const active = activeRoles(settings);
  const sharing = active.filter((role) => !settings.roles[role].written && !settings.roles[role].auto);
  const groups = [...active.filter((role) => !sharing.includes(role)).map((role) => [role]), sharing];
  return groups
    .filter((roles) => roles.length > 0)
    .map((roles) => {
      const own = settings.roles[roles[0]];
      const choice =
        roles === sharing && settings.common.written ? { ...own, slot: settings.common.slot } : own;
      return { roles, choice, subject: `${listed(roles, "and")} in ${formatLabel(own.value)}` };
    });
}

export const formatFix = ({ roles, choice }: RoleLine, format: string): Fix =>
  fillSlot(`Give ${roles.join(", ")} the format ${format}`, choice.slot, format);
