import type { Series } from "../../../metric/series.js";
import { compareUtf8 } from "../../../metric/text-order.js";
import { DEFAULT_TEMPLATE, type GraphiteOptions } from "./options.js";

/** Gives each field of one series its path. */
export type PathOf = (field: string) => string;

/** A field of this name adds nothing to its path. */
const PLAIN_FIELD = "value";
/** What Telegraf leaves in a path for a `field` or `tags` that it does not fill in. */
const [UNFILLED_FIELD, UNFILLED_TAGS] = ["FIELDNAME", "TAGS"];

/** Null if the template makes no path for the series. */
export function pathsOf(series: Series, options: GraphiteOptions): PathOf | null {
  return options.graphite_tag_support ? taggedPaths(series, options) : templatePaths(series, options);
}

function sanitize(text: string, { graphite_strict_sanitize_regex: forbidden }: GraphiteOptions): string {
  const tidied = text.replace(/[/@*]/g, "-").replace(/\\|\.(\.)/g, "$1");
  return forbidden === undefined ? tidied.replace(/[^\w:.=\p{L}-]/gu, "_") : forbidden.replaceAll(tidied, "_");
}

function taggedPaths(series: Series, options: GraphiteOptions): PathOf {
  const separator = options.graphite_separator || ".";
  const stem = options.prefix === "" ? series.name : options.prefix + separator + series.name;
  const tags = series.tags().map(([key, value]) => `;${formatTag(key === "name" ? "_name" : key, value, options)}`);
  const suffix = tags.sort(compareUtf8).join("");
  return (field) => sanitize(field === PLAIN_FIELD ? stem : stem + separator + field, options) + suffix;
}

function formatTag(key: string, value: string, options: GraphiteOptions): string {
  if (options.graphite_tag_sanitize_mode === "strict") return sanitize(`${key}=${value}`, options);
  return `${key.replace(/[;!^=`]|[^ -~\p{L}]/gu, "_")}=${value.replace(/;|[^ -~\p{L}]/gu, "_").replace(/^~+/, "")}`;
}

function templateFor(name: string, { template, templates }: GraphiteOptions): string {
  const rule =
    templates.find(({ matches }) => matches?.(name)) ?? templates.findLast(({ matches }) => matches === undefined);
  return rule?.template ?? (template || DEFAULT_TEMPLATE);
}

function templatePaths(series: Series, options: GraphiteOptions): PathOf | null {
  const parts = fillTemplate(templateFor(series.name, options), series);
  if (parts.length === 0 || (parts.length === 1 && parts[0] === "" && options.prefix === "")) return null;
  if (options.prefix !== "") parts.unshift(options.prefix);
  const fieldAt = parts.indexOf(undefined);
  const withoutField = parts.filter((part) => part !== undefined);
  return (field) => {
    if (field === PLAIN_FIELD)
      return sanitize(withoutField.length > 0 ? withoutField.join(".") : UNFILLED_FIELD, options);
    return sanitize(parts.map((part, i) => part ?? (i === fieldAt ? field : UNFILLED_FIELD)).join("."), options);
  };
}

/** Undefined stands for the field. */
function fillTemplate(template: string, series: Series): (string | undefined)[] {
  const unused = new Map(series.tags().map(([key, value]) => [key, value.replaceAll(".", "_")]));
  const parts: (string | undefined)[] = [];
  let tagsAt: number | undefined;
  for (const word of template.split(".")) {
    if (word === "measurement") parts.push(series.name);
    else if (word === "field") parts.push(undefined);
    else if (word === "tags") {
      tagsAt ??= parts.length;
      parts.push(UNFILLED_TAGS);
    } else if (unused.has(word)) {
      parts.push(unused.get(word));
      unused.delete(word);
    }
  }
  if (tagsAt !== undefined) parts[tagsAt] = [...unused.values()].join(".");
  return parts;
}
