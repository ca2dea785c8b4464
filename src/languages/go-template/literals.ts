import { parseGoFloat, parseGoInt } from "../go-number.js";

const PIECE = /\\(?:x([\da-fA-F]{2})|([0-3][0-7]{2})|u([\da-fA-F]{4})|U([\da-fA-F]{8})|(.))|[^\\]+/gsu;

/** The text of a quoted Go literal, or undefined if it has a bad escape. */
export function readString(literal: string): string | undefined {
  const body = literal.slice(1, -1);
  if (literal.startsWith("`")) return body.replaceAll("\r", "");
  const pieces: Buffer[] = [];
  for (const [whole, hex, octal, short, long = short, letter] of body.matchAll(PIECE)) {
    if (hex !== undefined) pieces.push(Buffer.from(hex, "hex"));
    else if (octal !== undefined) pieces.push(Buffer.of(parseInt(octal, 8)));
    else if (long !== undefined) {
      const code = parseInt(long, 16);
      if (code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) return undefined;
      pieces.push(Buffer.from(String.fromCodePoint(code)));
    } else if (letter === undefined) pieces.push(Buffer.from(whole));
    else if (letter === "\\" || letter === literal[0]) pieces.push(Buffer.from(letter));
    else if ("abtnvfr".includes(letter)) pieces.push(Buffer.of(7 + "abtnvfr".indexOf(letter)));
    else return undefined;
  }
  return Buffer.concat(pieces).toString();
}

export function readCharacter(literal: string): bigint | undefined {
  if (/^'\\x[\da-f]{2}'$/i.test(literal)) return BigInt(`0${literal.slice(2, -1)}`);
  const characters = Array.from(readString(literal) ?? "");
  return characters.length === 1 ? BigInt(characters[0]!.codePointAt(0)!) : undefined;
}

/** A bigint for a whole number that fits int64, a number for one with a point or an exponent. */
export function readNumber(literal: string): number | bigint | undefined {
  const whole = parseGoInt(literal, 0);
  if (whole !== undefined) return BigInt(whole);
  const value = /[.ep]/i.test(literal) ? parseGoFloat(literal.replace(/(?<=\d)_(?=\d)/g, "")) : undefined;
  return value !== undefined && Number.isFinite(value) ? value : undefined;
}
