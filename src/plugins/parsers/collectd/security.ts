import { createDecipheriv, createHash, createHmac, timingSafeEqual } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { describeError, ParseError } from "../../../plugin/errors.js";
import { hideFromLogs } from "../../../plugin/secret.js";

const SIGNATURE_BYTES = 32;
const IV_BYTES = 16;
const CHECKSUM_BYTES = 20;

/** Checks signatures and decrypts, with the passwords of a file that is read again whenever it changes. */
export class Keyring {
  private readonly path: string;
  private passwords = new Map<string, string>();
  private version = "";

  constructor(path: string) {
    this.path = path;
  }

  /** `part` is the signature and the user's name. Throws unless it signs `rest`. */
  verify(part: Buffer, rest: Buffer): void {
    if (part.length <= SIGNATURE_BYTES) throw new ParseError("the signature is too short");
    const user = part.subarray(SIGNATURE_BYTES);
    const expected = createHmac("sha256", this.passwordOf(user)).update(user).update(rest).digest();
    if (!timingSafeEqual(expected, part.subarray(0, SIGNATURE_BYTES))) throw failure("signature verification", user);
  }

  decrypt(part: Buffer): Buffer {
    const ivStart = part.length < 2 ? Infinity : 2 + part.readUInt16BE(0);
    if (ivStart + IV_BYTES + CHECKSUM_BYTES > part.length) throw new ParseError("the encrypted part is too short");
    const user = part.subarray(2, ivStart);
    const key = createHash("sha256").update(this.passwordOf(user)).digest();
    const cipher = createDecipheriv("aes-256-ofb", key, part.subarray(ivStart, ivStart + IV_BYTES));
    const plain = cipher.update(part.subarray(ivStart + IV_BYTES));
    const content = plain.subarray(CHECKSUM_BYTES);
    if (!timingSafeEqual(createHash("sha1").update(content).digest(), plain.subarray(0, CHECKSUM_BYTES)))
      throw failure("decryption", user);
    return content;
  }

  private passwordOf(user: Buffer): string {
    try {
      this.refresh();
    } catch (error) {
      throw new ParseError(`the packet needs a password from collectd_auth_file: ${describeError(error)}`);
    }
    const password = this.passwords.get(user.toString());
    if (password === undefined) throw new ParseError("no such user in collectd_auth_file", { text: user.toString() });
    return password;
  }

  private refresh(): void {
    const { mtimeMs, size, ino } = statSync(this.path);
    const version = `${ino} ${size} ${mtimeMs}`;
    if (version === this.version) return;
    const lines = readFileSync(this.path, "utf8").split(/[\r\n]+/);
    this.passwords = new Map();
    for (const line of lines) {
      const colon = line.indexOf(":");
      if (colon < 0 || line.trimStart().startsWith("#")) continue;
      const password = line.slice(colon + 1).trim();
      hideFromLogs(password);
      this.passwords.set(line.slice(0, colon).trim(), password);
    }
    this.version = version;
  }
}

function failure(step: string, user: Buffer): ParseError {
  return new ParseError(`${step} failed: the packet is damaged, or its user has another password`, {
    text: user.toString(),
  });
}
