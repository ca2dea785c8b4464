import { readdir, stat } from "node:fs/promises";
import { basename, join } from "node:path";
import { fileChunks } from "../../../plugin/file-chunks.js";
import type { PluginContext } from "../../../plugin/context.js";
import type { SecretStore } from "../../../plugin/contracts.js";
import { RememberedKeys } from "./remembered.js";

const MAX_SECRET_BYTES = 1024 * 1024;

/** What an editor or a shell leaves in a file without being asked. */
const ODDITIES: readonly [RegExp, string][] = [
  [/\uFFFD/, "is not UTF-8, so some of its bytes are lost"],
  [/^\uFEFF/, "starts with a byte-order mark, which is part of it"],
  [/[\r\n]$/, "ends in a newline, which is part of it"],
];

export const FOLDER_NOTES =
  "A secret is its file's exact contents, as UTF-8 and up to 1 MiB. A byte-order mark or a newline at the end is part of it, and gets a warning.";

export async function readSecretFile(folder: string, name: string, signal: AbortSignal): Promise<string> {
  if (name !== basename(name) || /^\.{0,2}$/.test(name)) throw new Error(`"${name}" is not the name of a file`);
  const path = join(folder, name);
  let bytes = Buffer.alloc(0);
  for await (const chunk of fileChunks(path, signal)) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > MAX_SECRET_BYTES) throw new Error(`"${path}" is longer than ${MAX_SECRET_BYTES} bytes`);
  }
  return bytes.toString();
}

/** A store with one plain file for each secret, named by the prefix and the key. */
export function folderStore(
  { folder, prefix = "", isDynamic = false }: { folder: string; prefix?: string; isDynamic?: boolean },
  context: PluginContext,
): SecretStore {
  async function read(key: string): Promise<string> {
    const value = await readSecretFile(folder, prefix + key, context.signal);
    const oddity = ODDITIES.find(([pattern]) => pattern.test(value))?.[1];
    if (oddity !== undefined) context.log.warnOnce(key, `The secret "${key}" ${oddity}`);
    return value;
  }
  const known = new RememberedKeys(context, read);
  return {
    async start() {
      if (!(await stat(folder)).isDirectory()) throw new Error(`"${folder}" is not a folder`);
    },
    get: (key) => (isDynamic ? read(key) : known.get(key)),
    expire: () => known.expire(),
    async list() {
      // Kubernetes keeps its own links, such as "..data", beside the secrets.
      const names = (await readdir(folder)).filter((name) => name.startsWith(prefix) && !name.startsWith(".."));
      return names.map((name) => name.slice(prefix.length));
    },
  };
}
