import { isUtf8 } from "node:buffer";
import { parseGoFloat, parseGoInt } from "../../../languages/go-number.js";
import { fitsInteger } from "../../../metric/integers.js";
import type { Reading } from "../../shared/devices/reading.js";
import { type Detail, displayInteger, displayOctets, hexPairs, ipText } from "./display.js";
import type { MibType } from "./mib/library.js";
import type { SnmpValue } from "./protocol/pdu.js";

/** Throws if the value does not suit it. */
export type Conversion = (value: SnmpValue, oid: string) => Reading;

const DETAILS = new Map<string, Detail>([
  ["enum", "label"],
  ["enum(1)", "numbered"],
  ["displayhint", "full"],
]);

export function conversionNeedsMib(name: string): boolean {
  return DETAILS.has(name);
}

export function text(value: string): Reading {
  return { type: "string", value };
}

function plain({ kind, value }: SnmpValue): Reading {
  if (kind === "oid") return text(value);
  if (kind === "ip") return text(ipText(value));
  if (kind === "octets") return text(value.toString(isUtf8(value) ? "utf8" : "hex"));
  if (kind === "float") return { type: kind, value };
  if (typeof value !== "bigint" || !fitsInteger(value, kind)) throw new Error("the integer is longer than 64 bits");
  return { type: kind, value };
}

function numberIn(value: SnmpValue, parse: (text: string) => number | bigint | undefined): number | bigint {
  const held = plain(value).value;
  const number = typeof held === "number" || typeof held === "bigint" ? held : parse(value.value.toString());
  if (number === undefined) throw new Error(`${JSON.stringify(String(held).slice(0, 40))} is not such a number`);
  return number;
}

function toInteger(value: SnmpValue): Reading {
  const number = numberIn(value, parseGoInt);
  const whole = typeof number === "number" ? Math.trunc(number) : number;
  if (!fitsInteger(whole, "int")) throw new Error(`${whole} does not fit a signed 64-bit integer`);
  return { type: "int", value: whole };
}

function fromBytes(print: (bytes: Buffer) => string): Conversion {
  return ({ kind, value }) => {
    if (!Buffer.isBuffer(value)) throw new Error(`the conversion is for octet strings, and this is of type ${kind}`);
    return text(print(value));
  };
}

/** A short value is filled up at its end, whatever the byte order. */
function bytesToInteger(isLittleEndian: boolean, size: number): Conversion {
  return (value) => {
    if (value.kind !== "octets") return plain(value);
    const bytes = Buffer.concat([value.value], size);
    return { type: "uint", value: BigInt(`0x${(isLittleEndian ? bytes.reverse() : bytes).toString("hex")}`) };
  };
}

function displayed(detail: Detail, typeAt: (oid: string) => MibType | undefined): Conversion {
  return (value, oid) => {
    const type = typeAt(oid);
    if (type === undefined) throw new Error('no module under "path" gives its type');
    if (value.kind === "octets" && (detail === "full" || type.isBits))
      return text(displayOctets(value.value, type, detail));
    return typeof value.value === "bigint" ? text(displayInteger(value.value, type, detail)) : plain(value);
  };
}

const SIMPLE = new Map<string, Conversion>([
  ["", plain],
  ["int", toInteger],
  ["hex", fromBytes((bytes) => bytes.toString("hex"))],
  ["hwaddr", fromBytes((bytes) => hexPairs(bytes, ":"))],
  ["ipaddr", fromBytes(ipText)],
]);

export function compileConversion(name: string, typeAt: (oid: string) => MibType | undefined): Conversion {
  const detail = DETAILS.get(name);
  if (detail !== undefined) return displayed(detail, typeAt);
  const float = /^float(?:\(([-+]?\d+)\))?$/.exec(name);
  if (float !== null) {
    const divisor = Number(`1e${float[1] ?? 0}`);
    return (value) => ({ type: "float", value: Number(numberIn(value, parseGoFloat)) / divisor });
  }
  const [, order, bits] = /^hextoint:(Little|Big)Endian:uint(16|32|64)$/.exec(name) ?? [];
  const conversion = bits === undefined ? SIMPLE.get(name) : bytesToInteger(order === "Little", Number(bits) / 8);
  if (conversion !== undefined) return conversion;
  throw new Error(
    `"${name}" is none of int, float, float(N), hex, ipaddr, enum, displayhint and hextoint:BigEndian|LittleEndian:uint16|uint32|uint64`,
  );
}

/** What a type asks for when the config names no conversion. */
export function impliedConversion(type: MibType | undefined): string {
  if (type === undefined) return "";
  if (type.hint !== "") return "displayhint";
  return type.name === "InetAddress" || type.name === "IPSIpAddress" ? "ipaddr" : "";
}
