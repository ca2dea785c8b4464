import { agentSchema } from "../config/agent-settings.js";
import { loadDefinitions, PLUGIN_KINDS, pluginNames } from "../config/catalog.js";
import { consoleSchema } from "../config/console-settings.js";
import { configJsonSchema } from "../config/json-schema.js";
import { SECTION_KINDS, settingSchemas } from "../config/plugin-settings.js";
import { commentedOut, pluginSample, tableSample } from "../config/sample.js";
import { didYouMean } from "../languages/spelling.js";
import type { PluginDefinition } from "../plugin/define.js";
import { HOST_INPUTS } from "./default-config.js";
import { type CommandLine, UsageError } from "./flags.js";
import { print } from "./print.js";
import { createAgent, pluginFilters, prepareAgent } from "./startup.js";

const SECTIONS = ["global_tags", "agent", "console", ...SECTION_KINDS];
const ENABLED_IN_SAMPLE = [...HOST_INPUTS.map((name) => `inputs.${name}`), "outputs.file"];

export default async function config(line: CommandLine): Promise<number> {
  const action = line.words[1] ?? "create";
  const usage = line.text("usage");
  const surplus = line.words[2];
  // Passing over a file's name would check the default config in its place.
  if (surplus !== undefined)
    throw new UsageError(
      `"config ${action}" takes no argument${action === "check" ? `; did you mean --config ${surplus}?` : ""}`,
    );
  if (usage !== undefined) print(await usageOf(usage));
  else if (action === "create") print(await sampleConfig(line));
  else if (action === "schema") print(JSON.stringify(await configJsonSchema(), undefined, 2));
  else if (action === "check") return check(line);
  else if (action === "migrate")
    throw new UsageError(
      'there is no need to migrate: old options still load, and "config check" names their replacements',
    );
  else
    throw new UsageError(`there is no command "config ${action}"${didYouMean(action, ["check", "create", "schema"])}`);
  return 0;
}

async function check(line: CommandLine): Promise<number> {
  const prepared = await prepareAgent(createAgent(line, "test"), line);
  if (prepared === undefined) return 1;
  const { plugins, diagnostics } = prepared.config;
  const counts = SECTION_KINDS.filter((kind) => plugins[kind].length > 0).map(
    (kind) => `${kind}: ${plugins[kind].length}`,
  );
  print(`The config is valid (${[...counts, `warnings: ${diagnostics.all.length}`].join(", ")}).`);
  return 0;
}

export function sampleOf(name: string, definition: PluginDefinition): string {
  if (definition.kind !== "parsers" && definition.kind !== "serializers") {
    return pluginSample(
      name,
      definition,
      definition.kind === "secretstores" ? { id: settingSchemas.secretstores.id.required(name) } : {},
    );
  }
  const host = definition.kind === "parsers" ? "inputs.file" : "outputs.file";
  return pluginSample(name, definition)
    .replace("]]", `]]\n  data_format = "${name}"`)
    .replaceAll(`[${definition.kind}.${name}`, `[${host}`);
}

/** `name` is `cpu`, or `inputs.cpu` where several kinds have it. */
async function usageOf(name: string): Promise<string> {
  const samples: string[] = [];
  for (const kind of PLUGIN_KINDS) {
    for (const [found, definition] of await loadDefinitions(kind, [name.replace(`${kind}.`, "")]))
      samples.push(sampleOf(found, definition));
  }
  if (samples.length === 0)
    throw new UsageError(`there is no plugin "${name}"${didYouMean(name, PLUGIN_KINDS.flatMap(pluginNames))}`);
  return samples.join("\n\n");
}

async function sampleConfig(line: CommandLine): Promise<string> {
  const sections = line.names("section-filter") ?? SECTIONS;
  const unknown = sections.find((section) => !SECTIONS.includes(section));
  if (unknown !== undefined)
    throw new UsageError(`there is no section "${unknown}"; the sections are ${SECTIONS.join(", ")}`);
  const parts: string[] = [];
  if (sections.includes("global_tags"))
    parts.push(
      '# Tags for every metric. Any string may hold ${ENVIRONMENT_VARIABLES}.\n[global_tags]\n  # site = "north"',
    );
  if (sections.includes("agent")) parts.push(tableSample("agent", "Settings of the whole agent.", agentSchema));
  if (sections.includes("console")) parts.push(commentedOut(tableSample("console", "The web console.", consoleSchema)));
  for (const kind of SECTION_KINDS.filter((each) => sections.includes(each))) {
    const chosen = pluginFilters(line)[kind];
    const missing = chosen?.find((name) => name !== "none" && !pluginNames(kind).includes(name));
    if (missing !== undefined)
      throw new UsageError(`there is no plugin ${kind}.${missing}${didYouMean(missing, pluginNames(kind))}`);
    for (const [name, definition] of await loadDefinitions(kind, chosen?.slice())) {
      const sample = sampleOf(name, definition);
      parts.push(chosen !== undefined || ENABLED_IN_SAMPLE.includes(`${kind}.${name}`) ? sample : commentedOut(sample));
    }
  }
  return parts.join("\n\n");
}
