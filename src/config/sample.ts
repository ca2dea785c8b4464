import type { PluginDefinition } from "../plugin/define.js";
import type { Literal, OptionFacts, Schema, ValueShape } from "../plugin/option-types.js";
import { isFormat } from "./decode.js";
import { type Starter, STARTERS } from "./sample-starters.js";

const WIDTH = 100;

export function tomlLiteral(value: Literal): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value !== "object") return String(value).replace("Infinity", "inf").replace("NaN", "nan");
  if (Array.isArray(value)) return `[${value.map(tomlLiteral).join(", ")}]`;
  const pairs = Object.entries(value).map(
    ([key, item]: [string, Literal]) => `${/^[\w-]+$/.test(key) ? key : JSON.stringify(key)} = ${tomlLiteral(item)}`,
  );
  return pairs.length === 0 ? "{}" : `{ ${pairs.join(", ")} }`;
}

/** The schema of a `[table]` or of `[[tables]]`. */
export function nestedSchema(shape: ValueShape): Schema | undefined {
  if (shape.kind === "list" && shape.item.facts.shape.kind === "table") return shape.item.facts.shape.schema;
  return shape.kind === "table" ? shape.schema : undefined;
}

/** Whether a new config should use the option. */
export function isCurrent({ shape, deprecation }: OptionFacts): boolean {
  return shape.kind !== "refused" && shape.kind !== "inert" && deprecation === undefined;
}

/** A plugin that both reads and writes has one `data_format` for the two. */
export function isSecondFormat(schema: Schema, { shape }: OptionFacts): boolean {
  return shape.kind === "serializers" && Object.values(schema).some(({ facts }) => facts.shape.kind === "parsers");
}

/** A plugin's table, with what it needs to load set and the other options commented out. */
export function pluginSample(
  name: string,
  { kind, description, options }: PluginDefinition,
  settings: Schema = {},
): string {
  return [
    ...comment(description, "# "),
    `[[${kind}.${name}]]`,
    ...optionLines({ ...settings, ...options }, `${kind}.${name}`, STARTERS[`${kind}.${name}`]),
  ].join("\n");
}

export function tableSample(name: string, description: string, schema: Schema): string {
  return [...comment(description, "# "), `[${name}]`, ...optionLines(schema, name)].join("\n");
}

export function commentedOut(sample: string): string {
  return sample.replace(/^(?=.)/gm, "# ");
}

/** Nested tables come last, since all that follows a `[table]` line belongs to it. */
function optionLines(schema: Schema, path: string, starter: Starter = {}): string[] {
  const values: string[] = [];
  const tables: string[] = [];
  for (const [key, { facts }] of Object.entries(schema)) {
    if (!isCurrent(facts) || isSecondFormat(schema, facts)) continue;
    const { shape, description, example, fallback, isRequired } = facts;
    const nested = nestedSchema(shape);
    const choices = shape.kind === "choice" ? ` One of ${shape.choices.map(tomlLiteral).join(", ")}.` : "";
    const help = comment(description + choices, "  ## ");
    const chosen = starter[key];
    if (nested !== undefined && (example === undefined || chosen !== undefined)) {
      const header = shape.kind === "list" ? `[[${path}.${key}]]` : `[${path}.${key}]`;
      const lines = [header, ...optionLines(nested, `${path}.${key}`, chosen as Starter | undefined)];
      tables.push(...help, ...lines.map((line) => (chosen === undefined ? `  # ${line}` : `  ${line}`)));
    } else {
      const setting = `${isFormat(shape) ? "data_format" : key} = ${tomlLiteral(chosen ?? example ?? fallback ?? placeholder(shape))}`;
      values.push(...help, isRequired === true || chosen !== undefined ? `  ${setting}` : `  # ${setting}`);
    }
  }
  return [...values, ...tables];
}

function placeholder(shape: ValueShape): Literal {
  if (shape.kind === "choice") return shape.choices[0]!;
  if (shape.kind === "either") return placeholder(shape.alternatives[0]!.facts.shape);
  const byKind: Partial<Record<ValueShape["kind"], Literal>> = {
    boolean: false,
    integer: 0,
    bigint: 0,
    float: 0,
    size: 0,
    duration: "0s",
    list: [],
    map: {},
  };
  return byKind[shape.kind] ?? "";
}

function comment(text: string, prefix: string): string[] {
  const lines =
    text.replace(/\s+/g, " ").match(new RegExp(`\\S.{0,${WIDTH - prefix.length - 1}}(?= |$)|\\S+`, "g")) ?? [];
  return lines.map((line) => prefix + line);
}
