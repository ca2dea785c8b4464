// The part of ASN.1's Basic Encoding Rules that SNMP uses.
// The net-snmp package is not used because it has neither TCP nor AES-192.

export const INTEGER = 0x02;
export const OCTETS = 0x04;
export const NULL = 0x05;
export const OID = 0x06;
export const SEQUENCE = 0x30;

const LONGEST_MESSAGE = 1024 * 1024;
const LONGEST_OID_BYTES = 128 * 5;
const LONGEST_INTEGER_BYTES = 9;

function malformed(reason: string): Error {
  return new Error(`the answer is not valid SNMP: ${reason}`);
}

function header(bytes: Buffer): { start: number; end: number } | undefined {
  const first = bytes[1];
  if (first === undefined) return undefined;
  if (first < 0x80) return { start: 2, end: 2 + first };
  const start = 2 + (first & 0x7f);
  if (start === 2 || start > 6) throw malformed("a length is unreadable");
  return bytes.length < start ? undefined : { start, end: start + bytes.readUIntBE(2, start - 2) };
}

export function messageLength(start: Buffer): number | undefined {
  const end = header(start)?.end;
  if (end !== undefined && end > LONGEST_MESSAGE) throw malformed(`it is longer than ${LONGEST_MESSAGE} bytes`);
  return end;
}

export function decodeInteger(content: Buffer, isSigned: boolean): bigint {
  if (content.length > LONGEST_INTEGER_BYTES) throw malformed("an integer is longer than 64 bits");
  const value = BigInt(`0x0${content.toString("hex")}`);
  return isSigned ? BigInt.asIntN(8 * content.length, value) : value;
}

/** With a leading dot. */
export function decodeOid(content: Buffer): string {
  if (content.length > LONGEST_OID_BYTES) throw malformed("an OID is too long");
  let text = "";
  let arc = 0;
  for (const byte of content) {
    arc = arc * 128 + (byte & 0x7f);
    if (arc > 0xffffffff) throw malformed("a part of an OID is longer than 32 bits");
    if (byte >= 0x80) continue;
    const top = Math.min(Math.floor(arc / 40), 2);
    text += text === "" ? `.${top}.${arc - 40 * top}` : `.${arc}`;
    arc = 0;
  }
  return text;
}

/** Reads values one after another. What it gives are views of the same memory. */
export class BerReader {
  private rest: Buffer;

  constructor(bytes: Buffer) {
    this.rest = bytes;
  }

  /** Undefined at the end. */
  get tag(): number | undefined {
    return this.rest[0];
  }

  content(tag = this.tag): Buffer {
    const { rest } = this;
    const { start = 0, end = Infinity } = header(rest) ?? {};
    if (end > rest.length) throw malformed("it is cut short");
    if (rest[0] !== tag) throw malformed(`found the tag ${rest[0]} in place of ${tag}`);
    this.rest = rest.subarray(end);
    return rest.subarray(start, end);
  }

  enter(tag = SEQUENCE): BerReader {
    return new BerReader(this.content(tag));
  }

  integer(): number {
    return Number(decodeInteger(this.content(INTEGER), true));
  }
}

function digits(value: number, base: number): number[] {
  return value < base ? [value] : [...digits(Math.floor(value / base), base), value % base];
}

export function encode(tag: number, ...parts: Buffer[]): Buffer {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  const long = digits(length, 256);
  return Buffer.concat([Buffer.from(length < 0x80 ? [tag, length] : [tag, 0x80 | long.length, ...long]), ...parts]);
}

/** For a value that is not negative. */
export function encodeInteger(value: number): Buffer {
  const bytes = digits(value, 256);
  return encode(INTEGER, Buffer.from(bytes[0]! < 0x80 ? bytes : [0, ...bytes]));
}

export function encodeOid(oid: string): Buffer {
  const [top = 0, second = 0, ...rest] = oid.slice(1).split(".").map(Number);
  if (top > 2 || (top < 2 && second > 39) || rest.length > 126 || Math.max(second, ...rest) > 0xffffffff)
    throw new Error(`${oid} is not a possible OID`);
  const bytes = [40 * top + second, ...rest].flatMap((arc) =>
    digits(arc, 128).map((digit, i, all) => (i < all.length - 1 ? digit | 0x80 : digit)),
  );
  return encode(OID, Buffer.from(bytes));
}
