/** What a template makes of a path. Measurement and field are "" if no part went to them. */
export interface PathParts {
  readonly measurement: string;
  readonly field: string;
  /** The caller's to change. */
  readonly tags: Map<string, string>;
}

/** One entry of `templates`: `[separator] [filter] pattern [tag=value,…]`. */
export interface Template {
  readonly separator: string;
  /** "" for the template that takes whatever no filter matches. */
  readonly filter: string;
  /** What each part of a path becomes: measurement, field, either with `*`, a tag key, or "" for nothing. */
  readonly roles: readonly string[];
  readonly tags: ReadonlyMap<string, string>;
}

export function readTemplate(text: string): Template {
  const words = text.trim().split(/\s+/);
  const hasTags = words.length === 4 || (words.length > 1 && words.at(-1)!.includes("="));
  const tags = hasTags ? words.pop()! : "";
  if (words.length > 3) throw new Error(`template "${text}": expected [separator] [filter] pattern [tags]`);
  const [pattern = "", filter = "", separator = "."] = words.toReversed();
  const roles = pattern.split(separator);
  if (!roles.some((role) => role.startsWith("measurement")))
    throw new Error(`template "${text}" has no "measurement" part`);
  if (roles.includes("measurement*") && roles.includes("field*"))
    throw new Error(`template "${text}" can have "measurement*" or "field*", but not both`);
  return { separator, filter, roles, tags: new Map(hasTags ? tags.split(",").map((tag) => readTag(tag, text)) : []) };
}

function readTag(tag: string, template: string): [string, string] {
  const [key = "", value] = tag.split("=");
  if (value === undefined) throw new Error(`template "${template}": the tag "${tag}" needs the form key=value`);
  return [key, value];
}

/** Whether a part behind a greedy role, which that role has taken already, is used again. */
export function usesPartTwice({ roles }: Template): boolean {
  const greedy = roles.findIndex((role) => role === "measurement*" || role === "field*");
  return greedy >= 0 && roles.slice(greedy + 1).some((role) => role !== "");
}

export function applyTemplate(template: Template, path: string, joiner: string): PathParts {
  const parts = path.split(template.separator);
  const measurement: string[] = [];
  const field: string[] = [];
  const tags = new Map(template.tags);
  template.roles.slice(0, parts.length).forEach((role, i) => {
    const part = role === "measurement*" || role === "field*" ? parts.slice(i).join(joiner) : parts[i]!;
    if (role === "measurement" || role === "measurement*") measurement.push(part);
    else if (role === "field" || role === "field*") field.push(part);
    else if (role !== "") tags.set(role, tags.has(role) ? tags.get(role)! + joiner + part : part);
  });
  return { measurement: measurement.join(joiner), field: field.join(joiner), tags };
}
