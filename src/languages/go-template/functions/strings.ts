import { randomInt } from "node:crypto";
import { posix } from "node:path";
import { formatGoValue, goQuote } from "../../go-format.js";
import { checkTextLength, type GoValue, isList, isNil, joinWithin, StringMap, typedList } from "../../go-value.js";
import { ANY, fn, type FunctionTable, INT, STRING, type TemplateFunction, variadic } from "../callable.js";
import { sliceBytes } from "./bytes.js";
import { checkListLength } from "./lists.js";

const LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
const DIGITS = "0123456789";
const WHITE_SPACE = /\p{White_Space}/u;

export function stringList(items: readonly string[]): readonly GoValue[] {
  return typedList("[]string", items);
}

/** The items of a list as text, without the nils. Anything else counts as a list of one. */
export function toStrings(value: GoValue): string[] {
  return (isList(value) ? value : [value]).filter((item) => !isNil(item)).map(formatGoValue);
}

function trimWhile(text: string, isTrimmed: (character: string) => boolean): string {
  const characters = Array.from(text);
  const isKept = (character: string): boolean => !isTrimmed(character);
  return characters.slice(characters.findIndex(isKept), characters.findLastIndex(isKept) + 1).join("");
}

function split(text: string, separator: string, most = -1): string[] {
  const parts = separator === "" ? Array.from(text) : text.split(separator);
  if (most < 0 || parts.length <= most) return parts;
  return most === 0 ? [] : [...parts.slice(0, most - 1), parts.slice(most - 1).join(separator)];
}

function numbered(parts: readonly string[]): StringMap {
  return new StringMap(parts.map((part, i) => [`_${i}`, part]));
}

function replace(old: string, replacement: string, text: string): string {
  return joinWithin(old === "" ? ["", ...Array.from(text), ""] : text.split(old), replacement, String);
}

function repeat(count: number, text: string): string {
  checkTextLength(count * text.length);
  return text.repeat(count);
}

function indent(spaces: number, text: string): string {
  const margin = repeat(spaces, " ");
  return margin + replace("\n", `\n${margin}`, text);
}

function truncate(count: number, text: string): string {
  const length = Buffer.byteLength(text);
  return count < 0 ? sliceBytes(text, Math.max(0, length + count)) : sliceBytes(text, 0, Math.min(count, length));
}

function substring(start: number, end: number, text: string): string {
  if (start < 0) return sliceBytes(text, 0, end);
  return sliceBytes(text, start, end < 0 || end > Buffer.byteLength(text) ? undefined : end);
}

/** At most `width` bytes that show the text from `offset` on, with "..." for what is cut. */
function abbreviate(offset: number, width: number, text: string): string {
  const length = Buffer.byteLength(text);
  if (width < (offset > 0 ? 7 : 4) || length <= width) return text;
  const start = Math.min(offset, length - (width - 3));
  if (start <= 4) return `${sliceBytes(text, 0, width - 3)}...`;
  return `...${abbreviate(0, width - 3, sliceBytes(text, start))}`;
}

function wrap(text: string, columns: number, lineBreak: string, cutsWords: boolean): string {
  const width = Math.max(1, columns);
  const lines: string[] = [];
  let at = 0;
  while (text.length - at > width) {
    if (text[at] === " ") {
      at++;
      continue;
    }
    const space = text.slice(at, at + width + 1).lastIndexOf(" ");
    const end = space >= 0 ? at + space : cutsWords ? at + width : text.indexOf(" ", at + width);
    if (end < 0) break;
    lines.push(text.slice(at, end));
    at = text[end] === " " ? end + 1 : end;
  }
  return joinWithin([...lines, text.slice(at)], lineBreak || "\n", String);
}

function randomText(alphabet: string): TemplateFunction {
  return fn([INT], (count) => {
    checkListLength(count);
    return Array.from({ length: count }, () => alphabet[randomInt(alphabet.length)]).join("");
  });
}

function cleanPath(path: string): string {
  return posix.normalize(path).replace(/(?<=.)\/$/s, "");
}

const base = fn([STRING], (path) => (path === "" ? "." : posix.basename(path) || "/"));
const dir = fn([STRING], (path) => cleanPath(path.slice(0, path.lastIndexOf("/") + 1)));
const clean = fn([STRING], cleanPath);
const ext = fn([STRING], (path) => /\.[^./]*$/.exec(path)?.[0] ?? "");
const isAbs = fn([STRING], (path) => path.startsWith("/"));
const trimAll = fn([STRING, STRING], (cutset, text) => trimWhile(text, (character) => cutset.includes(character)));

export const STRINGS: FunctionTable = {
  toString: fn([ANY], formatGoValue),
  toStrings: fn([ANY], (value) => stringList(toStrings(value))),
  trim: fn([STRING], (text) => trimWhile(text, (character) => WHITE_SPACE.test(character))),
  trimAll,
  trimall: trimAll,
  trimPrefix: fn([STRING, STRING], (prefix, text) => (text.startsWith(prefix) ? text.slice(prefix.length) : text)),
  trimSuffix: fn([STRING, STRING], (suffix, text) =>
    text.endsWith(suffix) ? text.slice(0, text.length - suffix.length) : text,
  ),
  nospace: fn([STRING], (text) => text.replace(/\p{White_Space}/gu, "")),
  contains: fn([STRING, STRING], (part, text) => text.includes(part)),
  hasPrefix: fn([STRING, STRING], (prefix, text) => text.startsWith(prefix)),
  hasSuffix: fn([STRING, STRING], (suffix, text) => text.endsWith(suffix)),
  quote: variadic([], ANY, (values) => joinWithin(toStrings(values), " ", (text) => goQuote(text))),
  squote: variadic([], ANY, (values) => joinWithin(toStrings(values), " ", (text) => `'${text}'`)),
  cat: variadic([], ANY, (values) => joinWithin(toStrings(values), " ", String)),
  join: fn([STRING, ANY], (separator, value) => joinWithin(toStrings(value), separator, String)),
  split: fn([STRING, STRING], (separator, text) => numbered(split(text, separator))),
  splitn: fn([STRING, INT, STRING], (separator, most, text) => numbered(split(text, separator, most))),
  splitList: fn([STRING, STRING], (separator, text) => stringList(split(text, separator))),
  replace: fn([STRING, STRING, STRING], replace),
  repeat: fn([INT, STRING], repeat),
  indent: fn([INT, STRING], indent),
  nindent: fn([INT, STRING], (spaces, text) => `\n${indent(spaces, text)}`),
  trunc: fn([INT, STRING], truncate),
  substr: fn([INT, INT, STRING], substring),
  abbrev: fn([INT, STRING], (width, text) => abbreviate(0, width, text)),
  abbrevboth: fn([INT, INT, STRING], abbreviate),
  initials: fn([STRING], (text) => text.match(/(?<!\P{White_Space})\P{White_Space}/gu)?.join("") ?? ""),
  wrap: fn([INT, STRING], (width, text) => wrap(text, width, "\n", false)),
  wrapWith: fn([INT, STRING, STRING], (width, lineBreak, text) => wrap(text, width, lineBreak, true)),
  plural: fn([STRING, STRING, INT], (one, many, count) => (count === 1 ? one : many)),
  randAlpha: randomText(LETTERS),
  randNumeric: randomText(DIGITS),
  randAlphaNum: randomText(LETTERS + DIGITS),
  base,
  dir,
  clean,
  ext,
  isAbs,
  osBase: base,
  osDir: dir,
  osClean: clean,
  osExt: ext,
  osIsAbs: isAbs,
};
