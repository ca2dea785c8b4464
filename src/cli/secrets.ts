import { text } from "node:stream/consumers";
import type { SecretStage } from "../agent/secret-stage.js";
import { didYouMean } from "../languages/spelling.js";
import { askUnseen } from "../plugin/prompt.js";
import { type CommandLine, UsageError } from "./flags.js";
import { print } from "./print.js";
import { createAgent, readSources, reportDiagnostics } from "./startup.js";

/** `secrets list`, `get` and `set`, on the stores that the config names. */
export default async function secrets(line: CommandLine): Promise<number> {
  const [, action, ...args] = line.words;
  const agent = createAgent(line, "test");
  const only = { inputs: [], processors: [], aggregators: [], outputs: [] };
  const prepared = await agent.prepare(await readSources(line, agent.log), { only });
  if (!reportDiagnostics(prepared.config, agent.log)) return 1;
  await agent.start(prepared);
  const stores = new Map(prepared.pipeline.secretStores.map((store) => [store.config.settings.id, store]));
  const open = async (id: string): Promise<SecretStage> => {
    const store = stores.get(id);
    if (store === undefined) throw new UsageError(`no secret store has the id "${id}"${didYouMean(id, stores.keys())}`);
    await store.open();
    return store;
  };

  const [id, key, value] = args;
  if (action === "list") {
    for (const each of args.length > 0 ? args : stores.keys()) await list(await open(each), line.has("reveal-secret"));
  } else if (action === "get" && id !== undefined && key !== undefined) {
    print(`${id}:${key} = ${await (await open(id)).get(key)}`);
  } else if (action === "set" && id !== undefined && key !== undefined) {
    const { plugin, label } = await open(id);
    if (plugin.set === undefined) throw new UsageError(`${label} cannot be written to`);
    if (!/^\w+$/.test(key)) throw new UsageError("a key may have only letters, digits and underscores");
    await plugin.set(key, value ?? (await askForValue()));
  } else {
    throw new UsageError("use secrets list [STORE...], secrets get STORE KEY, or secrets set STORE KEY [VALUE]");
  }
  await agent.stop();
  return 0;
}

async function list(store: SecretStage, reveal: boolean): Promise<void> {
  const { id } = store.config.settings;
  if (store.plugin.list === undefined) return print(`The store "${id}" cannot list its keys.`);
  print(`Known secrets for store "${id}":`);
  for (const key of (await store.plugin.list()).sort())
    print(reveal ? `    ${key} = ${await store.get(key)}` : `    ${key}`);
}

/** Keeps the value out of the shell's history and off the screen. */
async function askForValue(): Promise<string> {
  return process.stdin.isTTY ? askUnseen("Value: ") : (await text(process.stdin)).replace(/\r?\n$/, "");
}
