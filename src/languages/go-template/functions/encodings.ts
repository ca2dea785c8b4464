import { createHash } from "node:crypto";
import { marshalJson, unmarshalJson } from "../../go-json.js";
import type { GoValue } from "../../go-value.js";
import { ANY, fn, type FunctionTable, STRING, type TemplateFunction } from "../callable.js";

const BASE32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";
const ADLER_MODULUS = 65_521;

function digest(algorithm: string): TemplateFunction {
  return fn([STRING], (text) => createHash(algorithm).update(text).digest("hex"));
}

function adler32(text: string): string {
  let [low, high] = [1, 0];
  for (const byte of Buffer.from(text)) {
    low = (low + byte) % ADLER_MODULUS;
    high = (high + low) % ADLER_MODULUS;
  }
  return String(high * 0x10000 + low);
}

/** Cuts a run of `from`-bit groups into `to`-bit groups. A last partial one is padded with zeros. */
function regroup(groups: Iterable<number>, from: number, to: number): number[] {
  const result: number[] = [];
  let [pending, bits] = [0, 0];
  for (const group of groups) {
    pending = ((pending & 0xff) << from) | group;
    for (bits += from; bits >= to; bits -= to) result.push((pending >> (bits - to)) & ((1 << to) - 1));
  }
  return bits === 0 ? result : [...result, (pending << (to - bits)) & ((1 << to) - 1)];
}

function encodeBase32(text: string): string {
  const letters = regroup(Buffer.from(text), 8, 5).map((group) => BASE32[group]);
  return letters.join("").padEnd(Math.ceil(letters.length / 8) * 8, "=");
}

function decodeBase32(body: string): Buffer {
  const bytes = regroup(
    Array.from(body, (letter) => BASE32.indexOf(letter)),
    5,
    8,
  );
  return Buffer.from(bytes.slice(0, Math.floor((body.length * 5) / 8)));
}

/** As in Sprig, bad input gives the complaint as the result. */
function decoder(
  name: string,
  alphabet: RegExp,
  blockLength: number,
  decode: (body: string) => Buffer,
): TemplateFunction {
  return fn([STRING], (wrapped) => {
    const text = wrapped.replace(/[\r\n]/g, "");
    const body = alphabet.exec(text)![0];
    const isWhole = text.length % blockLength === 0 && /^={0,6}$/.test(text.slice(body.length));
    if (isWhole) return decode(body).toString();
    const flaw = body.length < text.length ? body.length : text.length - (text.length % blockLength);
    return `illegal ${name} data at input byte ${flaw}`;
  });
}

function orElse(fallback: GoValue, attempt: () => GoValue): GoValue {
  try {
    return attempt();
  } catch {
    return fallback;
  }
}

export const ENCODINGS: FunctionTable = {
  b64enc: fn([STRING], (text) => Buffer.from(text).toString("base64")),
  b64dec: decoder("base64", /^[A-Za-z\d+/]*/, 4, (body) => Buffer.from(body, "base64")),
  b32enc: fn([STRING], encodeBase32),
  b32dec: decoder("base32", /^[A-Z2-7]*/, 8, decodeBase32),
  sha1sum: digest("sha1"),
  sha256sum: digest("sha256"),
  sha512sum: digest("sha512"),
  adler32sum: fn([STRING], adler32),
  toJson: fn([ANY], (value) => orElse("", () => marshalJson(value))),
  mustToJson: fn([ANY], marshalJson),
  toPrettyJson: fn([ANY], (value) => orElse("", () => marshalJson(value, { indent: "  " }))),
  mustToPrettyJson: fn([ANY], (value) => marshalJson(value, { indent: "  " })),
  toRawJson: fn([ANY], (value) => marshalJson(value, { keepsHtml: true })),
  fromJson: fn([STRING], (text) => orElse(undefined, () => unmarshalJson(text))),
  mustFromJson: fn([STRING], unmarshalJson),
};
