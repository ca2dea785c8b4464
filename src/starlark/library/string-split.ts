// The string methods that cut a string up or trim it.
import { fail } from "../errors.js";
import { type Method, method } from "../runtime/builtin.js";
import { checkElements, meter, reserveElements, spend, spendOnBytes } from "../runtime/meter.js";
import { anything, boolean, int, optional, string } from "../runtime/parameters.js";
import { List, Tuple } from "../runtime/sequences.js";
import { typeOf } from "../runtime/value.js";
import { characterAt, characterBefore, charactersOf, toText } from "../utf8.js";

type Test = (character: string) => boolean;

const WHITE_SPACE = /\p{White_Space}/u;

function isSpace(character: string): boolean {
  if (character.length > 1) return WHITE_SPACE.test(toText(character));
  return character === " " || (character >= "\t" && character <= "\r");
}

const isWord: Test = (character) => !isSpace(character);

/** The first offset from `start` on whose character fails the test. */
function skip(bytes: string, start: number, test: Test): number {
  let at = start;
  for (let next: string; at < bytes.length && test((next = characterAt(bytes, at)));) at += next.length;
  spend((at - start) >> 1);
  return at;
}

function skipBack(bytes: string, end: number, test: Test): number {
  let at = end;
  for (let next: string; at > 0 && test((next = characterBefore(bytes, at)));) at -= next.length;
  spend((end - at) >> 1);
  return at;
}

function wordsFromLeft(bytes: string, cuts: number): string[] {
  const words: string[] = [];
  for (let start = skip(bytes, 0, isSpace); start < bytes.length;) {
    const end = words.length === cuts ? bytes.length : skip(bytes, start, isWord);
    checkElements(words.push(bytes.slice(start, end)));
    start = skip(bytes, end, isSpace);
  }
  return words;
}

function wordsFromRight(bytes: string, cuts: number): string[] {
  const words: string[] = [];
  for (let end = skipBack(bytes, bytes.length, isSpace); end > 0;) {
    const start = words.length === cuts ? 0 : skipBack(bytes, end, isWord);
    checkElements(words.push(bytes.slice(start, end)));
    end = skipBack(bytes, start, isSpace);
  }
  return words.reverse();
}

/** A negative number of cuts means all. */
function cutFromLeft(bytes: string, separator: string, cuts = -1): string[] {
  spendOnBytes(bytes.length);
  if (cuts < 0) return bytes.split(separator, meter.maxElements + 1);
  const parts = bytes.split(separator, Math.min(cuts, meter.maxElements) + 1);
  if (parts.length <= cuts) return parts;
  parts.pop();
  const used = parts.reduce((sum, part) => sum + part.length + separator.length, 0);
  parts.push(bytes.slice(used));
  return parts;
}

function cutFromRight(bytes: string, separator: string, cuts: number): string[] {
  const parts = cutFromLeft(bytes, separator);
  reserveElements(parts.length);
  if (cuts < 0 || parts.length <= cuts + 1) return parts;
  const kept = parts.splice(parts.length - cuts);
  return [parts.join(separator), ...kept];
}

function listOf(parts: string[]): List {
  reserveElements(parts.length);
  return new List(parts);
}

function splitter(name: string, words: typeof wordsFromLeft, cut: typeof cutFromRight): Method {
  return method(name, [optional(anything), optional(int)], (bytes: string, separator = null, cuts = -1) => {
    if (separator === null) return listOf(words(bytes, cuts));
    if (typeof separator !== "string") fail(`split: got ${typeOf(separator)} for separator, want string`);
    return listOf(separator === "" ? fail("split: empty separator") : cut(bytes, separator, cuts));
  });
}

function stripper(name: string, { left, right }: { left: boolean; right: boolean }): Method {
  return method(name, [optional(string)], (bytes: string, cutSet = "") => {
    spend(cutSet.length);
    const unwanted = cutSet === "" ? undefined : new Set(charactersOf(cutSet));
    const test: Test = unwanted === undefined ? isSpace : (character) => unwanted.has(character);
    return bytes.slice(left ? skip(bytes, 0, test) : 0, right ? skipBack(bytes, bytes.length, test) : bytes.length);
  });
}

function partitioner(name: string, isFromLeft: boolean): Method {
  return method(name, [string], (bytes: string, separator) => {
    if (separator === "") fail(`${name}: empty separator`);
    spendOnBytes(bytes.length);
    const at = isFromLeft ? bytes.indexOf(separator) : bytes.lastIndexOf(separator);
    if (at < 0) return new Tuple(isFromLeft ? [bytes, "", ""] : ["", "", bytes]);
    return new Tuple([bytes.slice(0, at), separator, bytes.slice(at + separator.length)]);
  });
}

export const SPLIT_METHODS = [
  splitter("split", wordsFromLeft, cutFromLeft),
  splitter("rsplit", wordsFromRight, cutFromRight),
  stripper("strip", { left: true, right: true }),
  stripper("lstrip", { left: true, right: false }),
  stripper("rstrip", { left: false, right: true }),
  partitioner("partition", true),
  partitioner("rpartition", false),
  method("splitlines", [optional(boolean)], (bytes: string, keepsEnds = false) => {
    const parts = cutFromLeft(bytes, "\n");
    checkElements(parts.length);
    const lines = keepsEnds ? parts.map((line, i) => (i < parts.length - 1 ? `${line}\n` : line)) : parts;
    if (lines.at(-1) === "") lines.pop();
    return listOf(lines);
  }),
];
