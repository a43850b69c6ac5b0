import { checkLimit, FILE_LIMITS } from "./file-limits";
import { type MeshPart, NO_GROUP } from "./mesh";

/** Gives a mesh group to each combination of a file's physical groups, since these may overlap. */
export class Grouping {
  private readonly tagsOfGroup: number[][] = [];
  private readonly groupOfTags = new Map<string, number>();
  private readonly groupOfList = new Map<number[], number>();

  constructor(private readonly names: Map<number, string>) {}

  /** The group with the tags of `group` and these. A tag's sign tells an orientation, and is dropped. */
  joined(group: number, tags: number[]): number {
    if (tags.length === 0) return group;
    if (group !== NO_GROUP) return this.groupWith([...this.tagsOfGroup[group], ...tags]);
    const found = this.groupOfList.get(tags) ?? this.groupWith(tags);
    this.groupOfList.set(tags, found);
    return found;
  }

  /** One part for each physical group that these mesh groups use. Groups that share a name are one part under it. */
  parts(used: Int32Array): MeshPart[] {
    const byTag = new Map<number, MeshPart>();
    for (const group of new Set(used))
      for (const tag of this.tagsOfGroup[group] ?? []) {
        const part = byTag.get(tag) ?? { tag, groups: [] };
        part.groups.push(group);
        byTag.set(tag, part);
      }
    const byName = new Map<string, MeshPart[]>();
    for (const [tag, part] of byTag) {
      const name = this.names.get(tag);
      if (name === undefined) continue;
      if (!byName.has(name)) byName.set(name, []);
      byName.get(name)?.push(part);
    }
    const parts = [...byTag].sort(([a], [b]) => a - b).map(([, part]) => part);
    for (const [name, namesakes] of byName) {
      if (namesakes.length === 1) namesakes[0].name = name;
      else parts.push({ name, groups: [...new Set(namesakes.flatMap((part) => part.groups))] });
    }
    return parts;
  }

  private groupWith(tags: number[]): number {
    const sorted = [...new Set(tags.map(Math.abs))].sort((a, b) => a - b);
    checkLimit(sorted.length, FILE_LIMITS.groupsOfElement, "groups on one element", "Save it with fewer");
    const group = this.groupOfTags.get(sorted.join()) ?? this.tagsOfGroup.push(sorted) - 1;
    checkLimit(group + 1, FILE_LIMITS.groups, "combinations of groups", "Save it with fewer groups");
    this.groupOfTags.set(sorted.join(), group);
    return group;
  }
}
