import { NANOS_PER_SECOND, type Timestamp } from "../../../metric/timestamp.js";
import { ParseError } from "../../../plugin/errors.js";
import type { Keyring } from "./security.js";

export const SECURITY_LEVELS = ["none", "sign", "encrypt"] as const;
export type SecurityLevel = (typeof SECURITY_LEVELS)[number];

type NamePart = "host" | "plugin" | "instance" | "type" | "type_instance";

/** A packet states each name and the time once, for all the values after it. */
interface Heading extends Record<NamePart, string> {
  time: Timestamp | undefined;
}

export interface ValueList extends Readonly<Heading> {
  readonly values: readonly number[];
  readonly security: SecurityLevel;
}

const NAME_PARTS: readonly (NamePart | undefined)[] = [
  "host",
  undefined,
  "plugin",
  "instance",
  "type",
  "type_instance",
];
const PART = { time: 1, values: 6, fineTime: 8, signature: 0x200, encrypted: 0x210 } as const;
const VALUE = { counter: 0, gauge: 1, derive: 2, absolute: 3 } as const;
const HEADER_BYTES = 4;
/** Signed or encrypted parts within each other. collectd itself sends one. */
const MAX_NESTING = 4;
/** Fine times count in units of 2^-30 seconds. */
const FRACTION_BITS = 30n;

/** Appends the values in a packet of collectd's network protocol to `lists`. */
export function readPacket(data: Buffer, keyring: Keyring, lists: ValueList[], around: SecurityLevel[] = []): void {
  if (around.length > MAX_NESTING) throw new ParseError(`the packet is signed or encrypted over ${MAX_NESTING} times`);
  const heading: Heading = { host: "", plugin: "", instance: "", type: "", type_instance: "", time: undefined };
  let signatures = 0;
  for (let at = 0; at < data.length;) {
    const end = at + HEADER_BYTES > data.length ? Infinity : at + data.readUInt16BE(at + 2);
    if (end <= at + HEADER_BYTES || end > data.length)
      throw new ParseError(`the collectd part at byte ${at} has an invalid length`);
    const kind = data.readUInt16BE(at);
    const part = data.subarray(at + HEADER_BYTES, end);
    if (kind === PART.values) {
      lists.push({ ...heading, values: readValues(part, at), security: around.at(-1) ?? "none" });
    } else if (kind === PART.encrypted) {
      readPacket(keyring.decrypt(part), keyring, lists, [...around, "encrypt"]);
    } else if (kind === PART.signature) {
      if (++signatures > MAX_NESTING) throw new ParseError(`the packet has over ${MAX_NESTING} signatures`);
      keyring.verify(part, data.subarray(end));
      readPacket(data.subarray(end), keyring, lists, [...around, "sign"]);
    } else {
      readHeading(kind, part, heading, at);
    }
    at = end;
  }
}

function readHeading(kind: number, part: Buffer, heading: Heading, at: number): void {
  const name = NAME_PARTS[kind];
  if (name !== undefined) {
    if (part.at(-1) !== 0) throw new ParseError(`the ${name} at byte ${at} does not end with a zero byte`);
    heading[name] = part.toString("utf8", 0, part.length - 1);
  } else if (kind === PART.time || kind === PART.fineTime) {
    if (part.length !== 8) throw new ParseError(`the time at byte ${at} is not 8 bytes long`);
    const count = part.readBigUInt64BE();
    heading.time = kind === PART.time ? { seconds: Number(count), nanos: 0 } : fineTime(count);
  }
}

function fineTime(count: bigint): Timestamp | undefined {
  if (count === 0n) return undefined;
  const fraction = BigInt.asUintN(Number(FRACTION_BITS), count) * BigInt(NANOS_PER_SECOND);
  const half = 1n << (FRACTION_BITS - 1n);
  return { seconds: Number(count >> FRACTION_BITS), nanos: Number((fraction + half) >> FRACTION_BITS) };
}

/** A count, then a byte with the type of each value, then eight bytes for each. */
function readValues(part: Buffer, at: number): number[] {
  const count = (part.length - 2) / 9;
  if (count < 0 || part.readUInt16BE(0) !== count)
    throw new ParseError(`the values at byte ${at} are not as many as they claim`);
  return Array.from({ length: count }, (_, i) => {
    const type = part[2 + i];
    const start = 2 + count + i * 8;
    if (type === VALUE.gauge) return part.readDoubleLE(start);
    if (type === VALUE.derive) return Number(part.readBigInt64BE(start));
    if (type === VALUE.counter || type === VALUE.absolute) return Number(part.readBigUInt64BE(start));
    throw new ParseError(`the values at byte ${at} have the unknown type ${type}`);
  });
}
