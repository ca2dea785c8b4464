import { compileLayout, UTC } from "../../../languages/go-time/index.js";
import type { PluginContext } from "../../../plugin/context.js";
import { OptionError, type OptionPath } from "../../../plugin/errors.js";
import type { TomlValue } from "../../../plugin/option-types.js";
import type { Notice } from "../../shared/alerts/notices.js";
import { compileStatusTemplate } from "../../shared/alerts/templates.js";

export type Body = (notice: Notice) => string;

type Table = ReadonlyMap<string, TomlValue | undefined>;

const RFC_3339 = compileLayout("2006-01-02T15:04:05.999999999Z07:00");

/** Templates fill values, and never the text around them, so nothing in a metric can change the body's structure. */
export function compileBody(format: "json" | "form", table: Table, context: PluginContext): Body {
  if (format === "form") return compileForm(table, context);
  return table.size === 0 ? usualJson : compileJson(table as TomlValue, ["body"], context);
}

function usualJson({
  id,
  kind,
  check,
  measurement,
  tags,
  level,
  previous,
  value,
  message,
  text,
  time,
}: Notice): string {
  const origin = { check, measurement, tags: Object.fromEntries(tags) };
  return JSON.stringify({
    id,
    kind,
    ...origin,
    level,
    previous,
    value,
    message,
    text,
    time: RFC_3339.format(time, UTC),
  });
}

function compileScalar(value: TomlValue | undefined, path: OptionPath, context: PluginContext): Body {
  if (value === undefined || typeof value === "object" || (typeof value === "number" && !Number.isFinite(value)))
    throw new OptionError(path, "expected text, a finite number or a boolean");
  if (typeof value !== "string" || value === "") return () => String(value);
  const template = compileStatusTemplate(path, value, context);
  return (notice) => template(notice, notice.text);
}

function compileForm(table: Table, context: PluginContext): Body {
  if (table.size === 0) throw new OptionError("body_format", "a form needs its fields in body");
  const fields = Array.from(table, ([key, value]) => ({ key, render: compileScalar(value, ["body", key], context) }));
  return (notice) =>
    new URLSearchParams(fields.map(({ key, render }): [string, string] => [key, render(notice)])).toString();
}

function compileJson(value: TomlValue, path: OptionPath, context: PluginContext): Body {
  if (Array.isArray(value)) {
    const items = (value as readonly TomlValue[]).map((item, i) => compileJson(item, [...path, i], context));
    return (notice) => `[${items.map((render) => render(notice)).join()}]`;
  }
  if (value instanceof Map) {
    const members = Array.from(value as ReadonlyMap<string, TomlValue>, ([key, item]) => ({
      name: JSON.stringify(key),
      render: compileJson(item, [...path, key], context),
    }));
    return (notice) => `{${members.map(({ name, render }) => `${name}:${render(notice)}`).join()}}`;
  }
  const render = compileScalar(value, path, context);
  return typeof value === "string" ? (notice) => JSON.stringify(render(notice)) : render;
}
