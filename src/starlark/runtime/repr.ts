import { codePointOf, replaceNonAscii, toText } from "../utf8.js";
import { checkBytes, concatenate, reserveBytes, spend } from "./meter.js";
import { formatInt } from "./numbers.js";
import type { Instance, Value } from "./value.js";

const PLAIN = /^[ !#-[\]-~]*$/;
const PRINTABLE = /[\p{L}\p{M}\p{N}\p{P}\p{S}]/u;
const ESCAPES = new Map(
  Object.entries({
    "\x07": "a",
    "\b": "b",
    "\f": "f",
    "\n": "n",
    "\r": "r",
    "\t": "t",
    "\v": "v",
    "\\": "\\",
    '"': '"',
  }),
);

export function repr(value: Value, enclosing: Instance[] = []): string {
  if (typeof value === "object") return value === null ? "None" : value.repr(enclosing);
  if (typeof value === "string") return quote(value);
  if (typeof value === "boolean") return value ? "True" : "False";
  return formatInt(value);
}

/** A string as it is, and anything else as `repr` gives it. */
export function display(value: Value): string {
  return typeof value === "string" ? value : repr(value);
}

/** Joins with commas, within the limits. */
export function reprEach<T>(items: Iterable<T>, describe: (item: T) => string): string {
  let text: string | undefined;
  for (const item of items) {
    spend(4);
    const part = describe(item);
    reserveBytes(part.length);
    text = text === undefined ? part : `${text}, ${part}`;
    checkBytes(text.length);
  }
  return text ?? "";
}

/** The contents of a collection, or `...` where it turns up inside itself. */
export function reprContents(collection: Instance, enclosing: Instance[], describe: () => string): string {
  spend(enclosing.length >> 4);
  if (enclosing.includes(collection)) return "...";
  enclosing.push(collection);
  const text = describe();
  enclosing.pop();
  return text;
}

export function quote(bytes: string): string {
  reserveBytes(bytes.length + 2);
  if (PLAIN.test(bytes)) return `"${bytes}"`;
  spend(bytes.length * 2);
  const escaped = bytes.replace(
    /[\0-\x1f"\\\x7f]/g,
    (each) => `\\${ESCAPES.get(each) ?? hex("x", each.charCodeAt(0), 2)}`,
  );
  return concatenate(`"${replaceNonAscii(escaped, escapeUnprintable)}`, '"');
}

function escapeUnprintable(character: string): string {
  if (character.length === 1) return `\\${hex("x", character.charCodeAt(0), 2)}`;
  if (PRINTABLE.test(toText(character))) return character;
  const point = codePointOf(character);
  return `\\${point > 0xffff ? hex("U", point, 8) : hex("u", point, 4)}`;
}

function hex(letter: string, value: number, width: number): string {
  return letter + value.toString(16).padStart(width, "0");
}
