import type { PluginDefinition } from "../plugin/define.js";
import type { OptionFacts, Schema, ValueShape } from "../plugin/option-types.js";
import { agentSchema } from "./agent-settings.js";
import { loadDefinitions, pluginNames } from "./catalog.js";
import { consoleSchema } from "./console-settings.js";
import { isFormat } from "./decode.js";
import { SECTION_KINDS, type SectionKind, settingSchemas } from "./plugin-settings.js";

type JsonSchema = Record<string, unknown>;

/** A JSON Schema of the whole config, for editors. */
export async function configJsonSchema(): Promise<JsonSchema> {
  const tags = { type: "object", additionalProperties: { type: "string" } };
  const properties: JsonSchema = {
    global_tags: tags,
    tags,
    agent: closedTable(agentSchema),
    console: closedTable(consoleSchema),
  };
  const $defs: JsonSchema = {};
  for (const kind of ["parsers", "serializers"] as const) {
    const formats = [...(await loadDefinitions(kind)).values()];
    $defs[kind] = { anyOf: formats.map(({ options }) => openTable(options)) };
  }
  for (const kind of SECTION_KINDS) {
    $defs[kind] = openTable(settingSchemas[kind]);
    const plugins = Array.from(
      await loadDefinitions(kind),
      ([name, definition]) => [name, { type: "array", items: pluginTable(kind, definition) }] as const,
    );
    const ownModule = { type: "array", items: { type: "object", required: ["module"] } };
    properties[kind] = { type: "object", properties: Object.fromEntries(plugins), additionalProperties: ownModule };
  }
  return {
    $schema: "https://json-schema.org/draft/2020-12/schema",
    title: "Tickwire config",
    type: "object",
    properties,
    $defs,
  };
}

function pluginTable(kind: SectionKind, { description, options }: PluginDefinition): JsonSchema {
  const formats = Object.values(options).flatMap(({ facts: { shape } }) => (isFormat(shape) ? [shape.kind] : []));
  return {
    description,
    ...openTable(options),
    allOf: [kind, ...formats].map((name) => ({ $ref: `#/$defs/${name}` })),
    unevaluatedProperties: false,
  };
}

function closedTable(schema: Schema): JsonSchema {
  return { ...openTable(schema), additionalProperties: false };
}

function openTable(schema: Schema): JsonSchema {
  const properties: JsonSchema = {};
  const required: string[] = [];
  for (const [key, { facts }] of Object.entries(schema)) {
    properties[isFormat(facts.shape) ? "data_format" : key] = property(facts);
    for (const alias of facts.aliases ?? []) properties[alias] = property(facts);
    for (const former of facts.formerNames ?? [])
      properties[former] = { ...valueSchema(facts.shape), deprecated: true };
    if (facts.isRequired === true && facts.aliases === undefined && facts.formerNames === undefined) required.push(key);
  }
  return { type: "object", properties, required: required.length > 0 ? required : undefined };
}

function property({ shape, description, fallback, deprecation }: OptionFacts): JsonSchema {
  const deprecated = deprecation !== undefined || shape.kind === "inert" || shape.kind === "refused" || undefined;
  return {
    description,
    ...valueSchema(shape),
    default: typeof fallback === "bigint" ? Number(fallback) : fallback,
    deprecated,
  };
}

function valueSchema(shape: ValueShape): JsonSchema {
  switch (shape.kind) {
    case "string":
    case "secret":
      return { type: "string" };
    case "boolean":
      return { type: "boolean" };
    case "float":
      return { type: "number" };
    case "bigint":
      return { type: "integer" };
    case "integer":
      return { type: "integer", minimum: shape.min, maximum: shape.max };
    case "duration":
    case "size":
      return { type: ["string", "number"] };
    case "choice":
      return { enum: [...new Set([...shape.choices, ""])] };
    case "parsers":
    case "serializers":
      return { enum: pluginNames(shape.kind) };
    case "list":
      return { type: "array", items: valueSchema(shape.item.facts.shape) };
    case "map":
      return { type: "object", additionalProperties: valueSchema(shape.item.facts.shape) };
    case "table":
      return closedTable(shape.schema);
    case "either":
      return { anyOf: shape.alternatives.map(({ facts }) => valueSchema(facts.shape)) };
    default:
      return {};
  }
}
