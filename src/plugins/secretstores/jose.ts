import { randomUUID } from "node:crypto";
import { mkdir, open, readdir, rename, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";
import { compactDecrypt } from "jose/jwe/compact/decrypt";
import { CompactEncrypt } from "jose/jwe/compact/encrypt";
import { withCommas } from "../../languages/thousands.js";
import { defineSecretStore } from "../../plugin/define.js";
import { errorCode } from "../../plugin/errors.js";
import * as option from "../../plugin/option.js";
import { readSecretFile } from "../shared/secrets/folder.js";
import { asObject, parseSecretJson } from "../shared/secrets/json.js";
import { RememberedKeys, REREAD_DIFFERENCE } from "../shared/secrets/remembered.js";

const KEY_WRAPPING = "PBES2-HS256+A128KW";
const ITERATIONS = 100_000;
/** The most that Telegraf reads. */
const MAX_ITERATIONS = 1_300_000;

async function decrypt(token: string, password: Buffer): Promise<string> {
  const rules = { keyManagementAlgorithms: [KEY_WRAPPING], maxPBES2Count: MAX_ITERATIONS };
  const { plaintext } = await compactDecrypt(token.trim(), password, rules).catch((cause: unknown) => {
    const isWellFormed = errorCode(cause) === "ERR_JWE_DECRYPTION_FAILED";
    throw new Error(isWellFormed ? "the password is wrong, or the file is damaged" : "it is no JOSE file", { cause });
  });
  const data = asObject(parseSecretJson(Buffer.from(plaintext).toString(), "its contents"))?.Data;
  if (typeof data !== "string" && data !== null) throw new Error("its contents have no Data");
  return Buffer.from(data ?? "", "base64").toString();
}

function encrypt(key: string, value: string, password: Buffer): Promise<string> {
  return new CompactEncrypt(Buffer.from(JSON.stringify({ Key: key, Data: Buffer.from(value).toString("base64") })))
    .setProtectedHeader({ alg: KEY_WRAPPING, enc: "A256GCM" })
    .setKeyManagementParameters({ p2c: ITERATIONS })
    .encrypt(password);
}

/** A crash leaves the old secret or the new one, never a part. */
async function replaceFile(folder: string, name: string, text: string): Promise<void> {
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const draft = join(folder, `.${randomUUID()}`);
  const file = await open(draft, "wx", 0o600);
  try {
    await file.writeFile(text);
    await file.sync();
    await rename(draft, join(folder, name));
  } finally {
    await file.close();
    await rm(draft, { force: true });
  }
}

export default defineSecretStore({
  description: "Keeps each secret in a file of its own, encrypted with a password.",
  options: {
    path: option
      .string("The folder of the files. `secrets set` creates it.")
      .required("/etc/telegraf/secrets")
      .map((path) => {
        if (path === "") throw new Error("it must name a folder");
        return path.replace(/^~(?=\/)/, homedir);
      }),
    password: option.secret("If it is empty, the value of `--password`, or else the terminal is asked."),
  },
  notes: `Tickwire and Telegraf read each other's files. Each is named by its key, and is a compact JWE (${KEY_WRAPPING}, A256GCM) of \`{"Key": key, "Data": base64}\`, up to 1 MiB long.`,
  differences: [
    REREAD_DIFFERENCE,
    `A new file is written atomically, with ${withCommas(ITERATIONS)} rounds of PBKDF2. Telegraf uses 8,192.`,
  ],
  reachesOutside: true,
  create({ path: folder, password }, context) {
    let typed: Promise<string> | undefined;

    async function unlock(): Promise<Buffer> {
      if (!password.isEmpty) return Buffer.from(await password.reveal());
      if (!process.stdin.isTTY) throw new Error("there is no password: set `password`, or pass --password");
      typed ??= import("../../plugin/prompt.js").then(({ askUnseen }) => askUnseen(`Password for "${folder}": `));
      return Buffer.from(await typed);
    }

    const known = new RememberedKeys(context, async (key) => {
      const [token, unlocked] = [await readSecretFile(folder, key, context.signal), await unlock()];
      return decrypt(token, unlocked).catch((cause: unknown) => {
        throw new Error(`could not open "${join(folder, key)}"`, { cause });
      });
    });

    return {
      get: (key) => known.get(key),
      expire: () => known.expire(),
      async list() {
        const names = await readdir(folder).catch((error: unknown) => {
          if (errorCode(error) === "ENOENT") return [];
          throw error;
        });
        return names.filter((name) => !name.startsWith("."));
      },
      async set(key, value) {
        if (!/^\w+$/.test(key)) throw new Error("a key may have only letters, digits and underscores");
        await replaceFile(folder, key, await encrypt(key, value, await unlock()));
        known.forget(key);
      },
    };
  },
});
