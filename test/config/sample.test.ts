import { expect, test } from "vitest";
import { sampleOf } from "../../src/cli/config.js";
import { loadDefinitions, PLUGIN_KINDS, pluginNames } from "../../src/config/catalog.js";
import { prepareAgent } from "../support/agent.js";

/** These samples name a file of the user's, which is all that they may lack. */
const NEEDED_FILES: Record<string, RegExp> = {
  lookup: /^[^\n]*lookup\.json[^\n]*(\n [^\n]*)*$/,
  xpath_protobuf: /^[^\n]*sparkplug_b\.proto[^\n]*(\n [^\n]*)*$/,
};

const plugins = PLUGIN_KINDS.flatMap((kind) => pluginNames(kind).map((name) => [kind, name] as const));

test.each(plugins)("the sample of %s.%s loads", async (kind, name) => {
  const definition = (await loadDefinitions(kind, [name])).get(name)!;
  const mistakes = await prepareAgent(sampleOf(name, definition)).then(
    () => "",
    (error: Error) => error.message,
  );
  expect(mistakes).toMatch(NEEDED_FILES[name] ?? /^$/);
});

test("the samples of all secret stores load together", async () => {
  const stores = await loadDefinitions("secretstores");
  const { prepared } = await prepareAgent(Array.from(stores, ([name, store]) => sampleOf(name, store)).join("\n"));
  expect(prepared.config.plugins.secretstores.map(({ settings }) => settings.id)).toEqual([...stores.keys()]);
});
