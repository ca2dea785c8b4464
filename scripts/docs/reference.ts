import { agentSchema } from "../../src/config/agent-settings.js";
import { consoleSchema } from "../../src/config/console-settings.js";
import { isFormat } from "../../src/config/decode.js";
import { filterSchema, SECTION_KINDS, settingSchemas } from "../../src/config/plugin-settings.js";
import { isSecondFormat, nestedSchema, tomlLiteral } from "../../src/config/sample.js";
import type { PluginDefinition, PluginKind } from "../../src/plugin/define.js";
import type { OptionFacts, Schema, ValueShape } from "../../src/plugin/option-types.js";

export type Catalog = Map<PluginKind, Map<string, PluginDefinition>>;

const GENERATED = '<!-- Written by "npm run docs" from the option schemas. -->';

/** Paths below the reference's folder, and their text. */
export function referencePages(catalog: Catalog): Map<string, string> {
  const pages = new Map([["settings.md", settingsPage()]]);
  const index = ["# Plugin reference", "Every plugin also takes the [common settings](settings.md) of its kind."];
  for (const [kind, definitions] of catalog) {
    const rows = Array.from(definitions, ([name, { description }]) => [`[${name}](${kind}/${name}.md)`, description]);
    index.push(`## ${kind}`, table(["Name", "What it does"], rows));
    for (const [name, definition] of definitions) pages.set(`${kind}/${name}.md`, pluginPage(name, definition));
  }
  return pages.set("README.md", page(index));
}

function pluginPage(name: string, { kind, description, options, notes, differences }: PluginDefinition): string {
  const title =
    kind === "parsers" || kind === "serializers" ? `${kind}: \`data_format = "${name}"\`` : `${kind}.${name}`;
  const link = differences?.length ? `See [how it differs from Telegraf](../../compatibility.md#${kind}${name}).` : "";
  return page([`# ${title}`, description, notes?.trim() ?? "", link, "## Options", optionTable(options)]);
}

function settingsPage(): string {
  const own = (schema: Schema): Schema =>
    Object.fromEntries(Object.entries(schema).filter(([key]) => !(key in filterSchema)));
  return page([
    "# Settings",
    "## [agent]",
    optionTable(agentSchema),
    "## [console]",
    optionTable(consoleSchema),
    ...SECTION_KINDS.flatMap((kind) => [`## On all ${kind}`, optionTable(own(settingSchemas[kind]))]),
    "## Filters, on all inputs, processors, aggregators and outputs",
    optionTable(filterSchema),
  ]);
}

/** With those of nested tables, as `table.key`. */
export function allOptions(schema: Schema, prefix = ""): [string, OptionFacts][] {
  return Object.entries(schema)
    .filter(([, { facts }]) => !isSecondFormat(schema, facts))
    .flatMap(([key, { facts }]): [string, OptionFacts][] => [
      [prefix + (isFormat(facts.shape) ? "data_format" : key), facts],
      ...allOptions(nestedSchema(facts.shape) ?? {}, `${prefix}${key}.`),
    ]);
}

function optionTable(schema: Schema): string {
  const rows = allOptions(schema).map(([key, facts]) => [
    `\`${key}\``,
    typeName(facts.shape),
    defaultText(facts),
    meaning(facts),
  ]);
  return rows.length === 0 ? "None." : table(["Option", "Type", "Default", "Meaning"], rows);
}

function defaultText({ isRequired, fallback }: OptionFacts): string {
  const text = fallback === undefined ? "" : tomlLiteral(fallback);
  return isRequired === true ? "required" : ["", '""', "[]", "{}"].includes(text) ? "" : `\`${text}\``;
}

function meaning({ shape, description, deprecation, formerNames = [], aliases = [] }: OptionFacts): string {
  const status = shape.kind === "refused" ? "**Not supported.**" : shape.kind === "inert" ? "**No effect.**" : "";
  const others = [...aliases, ...formerNames].map((name) => `\`${name}\``).join(", ");
  return [status, description, deprecation && `**Deprecated:** ${deprecation}.`, others && `Also: ${others}.`]
    .filter(Boolean)
    .join(" ");
}

function typeName(shape: ValueShape): string {
  switch (shape.kind) {
    case "choice":
      return shape.choices.map((choice) => `\`${tomlLiteral(choice)}\``).join(", ");
    case "list":
      return nestedSchema(shape) === undefined ? `list of ${typeName(shape.item.facts.shape)}` : "tables";
    case "map":
      return `table of ${typeName(shape.item.facts.shape)}`;
    case "either":
      return shape.alternatives.map(({ facts }) => typeName(facts.shape)).join(" or ");
    case "parsers":
    case "serializers":
      return `[one of the ${shape.kind}](../README.md#${shape.kind})`;
    case "bigint":
      return "integer";
    case "refused":
    case "inert":
      return "";
    default:
      return shape.kind;
  }
}

function table(heads: string[], rows: string[][]): string {
  const line = (cells: string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll("|", "\\|").replace(/\s+/g, " ")).join(" | ")} |`;
  return [heads, heads.map(() => "---"), ...rows].map(line).join("\n");
}

function page(blocks: string[]): string {
  return `${[GENERATED, ...blocks].filter((block) => block !== "").join("\n\n")}\n`;
}
