import { createDecipheriv, pbkdf2 } from "node:crypto";
import { promisify } from "node:util";
import { OptionError } from "../../../plugin/errors.js";
import { caselessChoice } from "../../../plugin/caseless-choice.js";
import * as option from "../../../plugin/option.js";
import type { OptionsOf } from "../../../plugin/option-types.js";
import type { Secret } from "../../../plugin/secret.js";

const BLOCK_BYTES = 16;

interface Cipher {
  readonly bits: number;
  readonly isPadded: boolean;
}

function parseCipher(text: string): Cipher | undefined {
  if (/^(?:none)?$/i.test(text)) return undefined;
  const [, bits, padding] = /^aes(128|192|256)\/cbc(?:\/(?:none|(pkcs#[57]))?)?$/i.exec(text) ?? [];
  if (bits === undefined) throw new Error('expected "none", or AES128, AES192 or AES256 as in "AES256/CBC/PKCS#5"');
  return { bits: Number(bits), isPadded: padding !== undefined };
}

export const cipherOptions = {
  cipher: option
    .string(
      'How the values are encrypted, before base64: "none", or as in "AES256/CBC" or "AES128/CBC/PKCS#5".',
      "none",
    )
    .map(parseCipher),
  aes: option.table("The key of `cipher`.", {
    key: option.secret("The key, in hex. If it is empty, it is derived from `password`."),
    init_vector: option.secret("The initialization vector, in hex."),
    kdf_algorithm: caselessChoice("How the key is derived.", ["PBKDF2-HMAC-SHA256"]).map(() => "sha256"),
    password: option.secret("The password to derive the key from."),
    salt: option.secret("The salt for that."),
    iterations: option.integer("The rounds for that.", 0, { min: 0, max: 2 ** 31 - 1 }),
  }),
};

export type Decrypt = (value: string) => string;

async function hexBytes(secret: Secret, name: string, length: number): Promise<Buffer> {
  const text = (await secret.reveal()).trim();
  if (text.length !== length * 2 || /[^\da-f]/i.test(text)) throw new Error(`${name} must be ${length * 2} hex digits`);
  return Buffer.from(text, "hex");
}

/** Checks the options now. The result gets the key, which may come from another store. */
export function prepareDecryption({ cipher, aes }: OptionsOf<typeof cipherOptions>): () => Promise<Decrypt> {
  if (cipher === undefined) return () => Promise.resolve((value) => value);
  if (aes.key.isEmpty && (aes.password.isEmpty || aes.salt.isEmpty || aes.iterations === 0))
    throw new OptionError("cipher", "the aes table needs a key, or a password, salt and iterations");
  if (aes.init_vector.isEmpty) throw new OptionError("cipher", "the aes table needs an init_vector");
  const keyBytes = cipher.bits / 8;
  return async () => {
    const key = aes.key.isEmpty
      ? await promisify(pbkdf2)(
          await aes.password.reveal(),
          await aes.salt.reveal(),
          aes.iterations,
          keyBytes,
          aes.kdf_algorithm,
        )
      : await hexBytes(aes.key, "aes.key", keyBytes);
    const vector = await hexBytes(aes.init_vector, "aes.init_vector", BLOCK_BYTES);
    return (value) => {
      const data = Buffer.from(value, "base64");
      if (/[^\w+/=\r\n]/.test(value) || data.length % BLOCK_BYTES !== 0)
        throw new Error("the value is not whole AES blocks in base64");
      const decipher = createDecipheriv(`aes-${cipher.bits}-cbc`, key, vector).setAutoPadding(cipher.isPadded);
      try {
        return Buffer.concat([decipher.update(data), decipher.final()]).toString();
      } catch {
        throw new Error("the value does not decrypt: check the key and the padding");
      }
    };
  };
}
