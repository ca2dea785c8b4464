import { type Position, SourceError } from "../errors.js";
import { fromCodePoint, fromText } from "../utf8.js";

const ESCAPE = /\\(?:([0-7]{1,3})|x([\da-fA-F]{2})|u([\da-fA-F]{4})|U([\da-fA-F]{8})|([^][\x80-\xbf]*))/g;
const SIMPLE = new Map(
  Object.entries({
    a: "\x07",
    b: "\b",
    f: "\f",
    n: "\n",
    r: "\r",
    t: "\t",
    v: "\v",
    "\\": "\\",
    "'": "'",
    '"': '"',
    "\n": "",
  }),
);

/** The value of a string or bytes literal, given the text between its quotes. */
export function unescape(body: string, isBytes: boolean, at: Position): string {
  const refuse = (reason: string): never => {
    throw new SourceError(at, reason);
  };
  const byte = (escape: string, value: number): string => {
    if (value > 0xff) refuse(`invalid escape sequence ${escape}`);
    if (value > 0x7f && !isBytes) {
      refuse(`non-ASCII escape ${escape} in a string (use \\u00${value.toString(16)} for that character)`);
    }
    return String.fromCharCode(value);
  };
  return fromText(body).replace(
    ESCAPE,
    (escape: string, octal?: string, hex?: string, short?: string, long?: string, other?: string) => {
      if (octal !== undefined) return byte(escape, parseInt(octal, 8));
      if (hex !== undefined) return byte(escape, parseInt(hex, 16));
      if (other !== undefined) return SIMPLE.get(other) ?? refuse(`invalid escape sequence ${escape}`);
      const point = parseInt((short ?? long)!, 16);
      if (point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff)) refuse(`invalid Unicode code point ${escape}`);
      return fromCodePoint(point);
    },
  );
}
