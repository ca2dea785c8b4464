import type { FieldType, FieldValue } from "../../../metric/layout.js";
import type { StringLocation } from "./options.js";

/** How to get one value out of an answer. */
export interface Decoder {
  /** In registers, or 1 for a coil. */
  readonly length: number;
  readonly type: FieldType;
  /** `offset` counts registers or coils. Undefined if an integer was asked for and the value has none. */
  decode(data: Buffer, offset: number): FieldValue | undefined;
}

export interface ByteOrder {
  readonly swapsBytes: boolean;
  readonly swapsWords: boolean;
}

export type NumberKind = "int" | "uint" | "float";

export interface NumberFormat {
  readonly length: number;
  readonly kind: NumberKind;
  readonly read: (bigEndian: Buffer) => number | bigint;
}

function halfFloat(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 === 1 ? -1 : 1, (bits >> 10) & 31, bits & 1023];
  if (exponent === 31) return fraction === 0 ? sign * Infinity : NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25));
}

export const NUMBER_FORMATS: ReadonlyMap<string, NumberFormat> = new Map<string, NumberFormat>([
  ["INT8L", { length: 1, kind: "int", read: (bytes) => bytes.readInt8(1) }],
  ["INT8H", { length: 1, kind: "int", read: (bytes) => bytes.readInt8() }],
  ["INT16", { length: 1, kind: "int", read: (bytes) => bytes.readInt16BE() }],
  ["INT32", { length: 2, kind: "int", read: (bytes) => bytes.readInt32BE() }],
  ["INT64", { length: 4, kind: "int", read: (bytes) => bytes.readBigInt64BE() }],
  ["UINT8L", { length: 1, kind: "uint", read: (bytes) => bytes.readUInt8(1) }],
  ["UINT8H", { length: 1, kind: "uint", read: (bytes) => bytes.readUInt8() }],
  ["UINT16", { length: 1, kind: "uint", read: (bytes) => bytes.readUInt16BE() }],
  ["UINT32", { length: 2, kind: "uint", read: (bytes) => bytes.readUInt32BE() }],
  ["UINT64", { length: 4, kind: "uint", read: (bytes) => bytes.readBigUInt64BE() }],
  ["FLOAT16", { length: 1, kind: "float", read: (bytes) => halfFloat(bytes.readUInt16BE()) }],
  ["FLOAT32", { length: 2, kind: "float", read: (bytes) => bytes.readFloatBE() }],
  ["FLOAT64", { length: 4, kind: "float", read: (bytes) => bytes.readDoubleBE() }],
]);

const ORDER_NAMES: readonly [ByteOrder, string[]][] = [
  [{ swapsBytes: false, swapsWords: false }, ["AB", "ABCD", "ABCDEFGH", "MSW-BE"]],
  [{ swapsBytes: true, swapsWords: false }, ["BADC", "BADCFEHG", "MSW-LE"]],
  [{ swapsBytes: false, swapsWords: true }, ["CDAB", "GHEFCDAB", "LSW-BE"]],
  [{ swapsBytes: true, swapsWords: true }, ["BA", "DCBA", "HGFEDCBA", "LSW-LE"]],
];

export function byteOrder(name: string): ByteOrder {
  const found = ORDER_NAMES.find(([, names]) => names.includes(name));
  if (found === undefined) throw new Error(`"${name}" is not a byte order such as AB, ABCD or DCBA`);
  return found[0];
}

function inBigEndian(data: Buffer, offset: number, length: number, { swapsBytes, swapsWords }: ByteOrder): Buffer {
  const bytes = Buffer.from(data.subarray(2 * offset, 2 * (offset + length)));
  if (swapsWords) bytes.reverse();
  return swapsBytes === swapsWords ? bytes : bytes.swap16();
}

export function coilDecoder(output: string): Decoder {
  if (!["", "UINT16", "BOOL"].includes(output)) throw new Error(`a single bit is UINT16 or BOOL, not "${output}"`);
  const isBoolean = output === "BOOL";
  return {
    length: 1,
    type: isBoolean ? "bool" : "uint",
    decode(data, offset) {
      const bit = (data[offset >> 3]! >> (offset & 7)) & 1;
      return isBoolean ? bit === 1 : bit;
    },
  };
}

export function bitDecoder(bit: number, order: ByteOrder): Decoder {
  return {
    length: 1,
    type: "uint",
    decode: (data, offset) => (inBigEndian(data, offset, 1, order).readUInt16BE() >> bit) & 1,
  };
}

export function stringDecoder(length: number, { swapsBytes }: ByteOrder, location: StringLocation): Decoder {
  const isCharacter = (_: number, i: number): boolean =>
    location === "both" || i % 2 === (location === "lower" ? 1 : 0);
  return {
    length,
    type: "string",
    decode(data, offset) {
      const bytes = inBigEndian(data, offset, length, { swapsBytes, swapsWords: false }).filter(isCharacter);
      return Buffer.from(bytes).toString().replace(/\0$/, "");
    },
  };
}

function scaledInteger(raw: number | bigint, scale: number, type: "int" | "uint"): bigint | undefined {
  const product = Number(raw) * scale;
  if (!Number.isFinite(product)) return undefined;
  const whole = typeof raw === "bigint" && Number.isInteger(scale) ? raw * BigInt(scale) : BigInt(Math.trunc(product));
  // Within 64 bits, asking for the other signedness reinterprets the bits, as configs written for Telegraf expect.
  if (whole < -(2n ** 63n) || whole >= 2n ** 64n) return undefined;
  return type === "int" ? BigInt.asIntN(64, whole) : BigInt.asUintN(64, whole);
}

export function numberDecoder(format: NumberFormat, order: ByteOrder, scale: number, type: NumberKind): Decoder {
  return {
    length: format.length,
    type,
    decode(data, offset) {
      const raw = format.read(inBigEndian(data, offset, format.length, order));
      return type === "float" ? Number(raw) * scale : scaledInteger(raw, scale, type);
    },
  };
}

/** Rounds a float's result to 32 bits. */
export function inSinglePrecision(decoder: Decoder): Decoder {
  return { ...decoder, decode: (data, offset) => Math.fround(Number(decoder.decode(data, offset))) };
}
