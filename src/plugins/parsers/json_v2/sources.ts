// The `field`, `tag` and `object` tables of a section, each compiled into a function that gives its metrics.
import { kindOf, type Match } from "../../../languages/gjson/index.js";
import { JsonKind } from "../../../languages/json/index.js";
import type { Metric } from "../../../metric/metric.js";
import type { Logger } from "../../../plugin/context.js";
import { ParseError } from "../../../plugin/errors.js";
import { KeyTree } from "../../shared/json/key-tree.js";
import { timeReader } from "../../shared/json/times.js";
import { misspeltKey } from "../../shared/text/near-miss.js";
import { wantedType } from "./convert.js";
import { Expander, type Role, type Selection, type Surroundings } from "./expander.js";
import type { NamedPath, ObjectOptions, ValueOptions } from "./options.js";

export type Source = (root: Match, surroundings: Surroundings) => Metric[];

const underscored = (key: string): string => key.replaceAll(" ", "_");

function locate({ path, optional }: { path: NamedPath; optional: boolean }, within: Match): Match | undefined {
  const match = path.find(within);
  if (match !== undefined || optional) return match;
  throw new ParseError(`the path ${JSON.stringify(path.source)} doesn't exist; set optional = true to skip it`);
}

export function valueSource(options: ValueOptions, isTag: boolean): Source {
  const rootName = underscored(options.rename || options.path.source.split(".").at(-1)!);
  const type = wantedType(options.type);
  const roleOf = (key: string): Role => {
    return {
      key,
      isTag: isTag && key === rootName,
      type,
      keepsScalar: true,
      keepsContainer: true,
      readTime: undefined,
    };
  };
  const keys = new KeyTree(roleOf, underscored, rootName);
  return (root, surroundings) => {
    const match = locate(options, root);
    if (match === undefined) return [];
    if (kindOf(match) !== JsonKind.object || type === "string")
      return new Expander(match.document, keys, surroundings).expand(match.node);
    surroundings.warn(
      `the path ${JSON.stringify(options.path.source)} leads to an object, which only an object table reads`,
    );
    return [];
  };
}

function objectRoles(options: ObjectOptions, log: Logger): (name: string, key: string) => Role {
  const included = [...options.included_keys, ...options.tags];
  const keepsAll = options.included_keys.length === 0;
  const readTime = timeReader(options.timestamp_format, options.timestamp_timezone, "timestamp_format");
  const { tags, included_keys } = options;
  const configured = { tags, included_keys, timestamp_key: [options.timestamp_key] };
  return (name, key) => {
    const warning = misspeltKey(name, configured);
    if (warning !== undefined) log.warnOnce("misspelt key", `json_v2: ${warning}`);
    const isAllowed = !options.excluded_keys.includes(name);
    return {
      key: options.renames.get(name) ?? (options.disable_prepend_keys ? key : name),
      isTag: options.tags.includes(name),
      type: wantedType(options.fields.get(name) ?? ""),
      keepsScalar: isAllowed && (keepsAll || included.includes(name)),
      keepsContainer: isAllowed && (keepsAll || included.some((each) => each.startsWith(name))),
      readTime: name !== "" && name === options.timestamp_key ? readTime : undefined,
    };
  };
}

export function objectSource(options: ObjectOptions, log: Logger): Source {
  const keys = new KeyTree(objectRoles(options, log), underscored);
  const paths = [...options.field.map(selecting(false)), ...options.tag.map(selecting(true))];
  return (root, surroundings) => {
    const match = locate(options, root);
    if (match === undefined) return [];
    const selections = paths.length === 0 ? undefined : select(paths, match, surroundings);
    return new Expander(match.document, keys, surroundings, selections).expand(match.node);
  };
}

interface SelectingPath {
  readonly options: ValueOptions;
  readonly selection: Selection;
}

function selecting(isTag: boolean): (options: ValueOptions) => SelectingPath {
  return (options) => ({ options, selection: { isTag, type: wantedType(options.type), rename: options.rename } });
}

/** Which path, the first if several, matches each of the object's nodes. */
function select(paths: readonly SelectingPath[], object: Match, { warn }: Surroundings): Map<number, Selection> {
  const selections = new Map<number, Selection>();
  const mark = (match: Match, selection: Selection): void => {
    if (match.gathered !== undefined) for (const each of match.gathered) mark(each, selection);
    else if (match.document === object.document && !selections.has(match.node)) selections.set(match.node, selection);
  };
  let gathering: SelectingPath | undefined;
  for (const path of paths) {
    const match = locate(path.options, object);
    if (match === undefined) continue;
    mark(match, path.selection);
    if (match.gathered !== undefined) gathering ??= path;
    else if (match.document !== object.document)
      warn(
        `the path ${JSON.stringify(path.options.path.source)} computes a value, but within an object a path can only select one`,
      );
  }
  if (gathering !== undefined && takesWholeArray(gathering.selection, object)) {
    selections.set(object.node, gathering.selection);
    warn(
      `the field path ${JSON.stringify(gathering.options.path.source)} makes a field of every value in this array, as in Telegraf; use included_keys and tags instead`,
    );
  }
  return selections;
}

/**
 * Telegraf mistakes the first `#` path for a match of the array itself when that is the whole document
 * or a computed one. This is kept where it only adds fields, and not where it would overwrite or lose them.
 */
function takesWholeArray({ isTag, rename }: Selection, object: Match): boolean {
  return object.node === 0 && kindOf(object) === JsonKind.array && !isTag && rename === "";
}
