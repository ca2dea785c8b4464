import type { AvroType } from "./schema.js";

/** The start value and polynomial of CRC-64-AVRO. */
const SEED = 0xc15d213aa4d7a795n;

/** The eight bytes by which single-object encoding names a schema. */
export function fingerprintOf(type: AvroType): Buffer {
  let sum = SEED;
  for (const byte of Buffer.from(JSON.stringify(canonicalForm(type, new Set())))) {
    sum ^= BigInt(byte);
    for (let bit = 0; bit < 8; bit++) sum = (sum >> 1n) ^ (SEED * (sum & 1n));
  }
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(sum);
  return bytes;
}

/** The specification's Parsing Canonical Form, in which the order of keys counts. */
function canonicalForm(type: AvroType, defined: Set<string>): unknown {
  const { name, kind } = type;
  if (kind === "union") return type.branches.map((branch) => canonicalForm(branch, defined));
  if (kind === "array" || kind === "map")
    return { type: kind, [kind === "map" ? "values" : "items"]: canonicalForm(type.items, defined) };
  if (kind !== "record" && kind !== "enum" && kind !== "fixed") return kind;
  if (defined.has(name)) return name;
  defined.add(name);
  if (kind === "enum") return { name, type: kind, symbols: type.symbols };
  if (kind === "fixed") return { name, type: kind, size: type.size };
  const fields = type.fields.map((field) => ({ name: field.name, type: canonicalForm(field.type, defined) }));
  return { name, type: kind, fields };
}
