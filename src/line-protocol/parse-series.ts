import type { Series } from "../metric/series.js";
import { unescapeKey, unescapeName } from "./escape.js";
import { BACKSLASH, COMMA, EQUALS, Flaw, isWhiteSpace, SPACE } from "./syntax.js";

export interface SeriesParts {
  readonly name: string;
  readonly keys: string[];
  readonly values: string[];
}

/** The end of the name and tags that begin at `start`: the first white space that is not escaped. */
export function findSeriesEnd(bytes: Uint8Array, view: DataView, start: number): number {
  let at = start;
  // Passes four bytes at a time while none of them is a space or below.
  for (
    let word = view.getInt32(at, true);
    ((word - 0x21212121) & ~word & 0x80808080) === 0;
    word = view.getInt32(at, true)
  )
    at += 4;
  for (; ; at++) {
    const byte = bytes[at]!;
    if (byte > SPACE || !isWhiteSpace(byte)) continue;
    if (byte !== SPACE || bytes[at - 1] !== BACKSLASH || endsNameEvenly(bytes, start, at)) return at;
  }
}

/** In a name, `\\` is a pair that escapes nothing. In tags, any backslash escapes the separator after it. */
function endsNameEvenly(bytes: Uint8Array, start: number, space: number): boolean {
  if (bytes[space - 2] !== BACKSLASH) return false;
  let at = start;
  while (at < space && bytes[at] !== COMMA) at += bytes[at] === BACKSLASH ? 2 : 1;
  return at === space;
}

/** Splits `name,key=value,...`. */
export function parseSeries(text: string, upstream: boolean): SeriesParts | Flaw {
  const flaw = (reason: string, at: number): Flaw => new Flaw(reason, Buffer.byteLength(text.slice(0, at)));
  let at = 0;
  while (at < text.length && text.charCodeAt(at) !== COMMA) at += text.charCodeAt(at) === BACKSLASH ? 2 : 1;
  if (at === 0) return flaw("expected a measurement name", 0);
  const parts: SeriesParts = { name: unescapeName(text.slice(0, at)), keys: [], values: [] };
  while (at < text.length) {
    const equals = findTagSeparator(text, at + 1);
    if (equals === at + 1) return flaw("expected a tag key", equals);
    if (text.charCodeAt(equals) !== EQUALS) return flaw('expected "=" and a value after the tag key', equals);
    const end = findTagSeparator(text, equals + 1);
    if (end === equals + 1) return flaw("expected a tag value", end);
    if (text.charCodeAt(end) === EQUALS) return flaw('"=" in a tag value needs a backslash', end);
    parts.keys.push(unescapeKey(text.slice(at + 1, equals), upstream));
    parts.values.push(unescapeKey(text.slice(equals + 1, end), upstream));
    at = end;
  }
  return parts;
}

/** The tag values, if the text has the name and keys of `model` in order. Neither may need a backslash. */
export function tagValuesLike(text: string, { name, tagKeys }: Series): string[] | undefined {
  if (!standsAt(text, 0, name)) return undefined;
  // oxlint-disable-next-line no-new-array -- sized once, as growing would triple its memory
  const values = new Array<string>(tagKeys.length);
  let at = name.length;
  for (let i = 0; i < tagKeys.length; i++) {
    const key = tagKeys[i]!;
    const start = at + key.length + 2;
    if (start >= text.length || text.charCodeAt(at) !== COMMA || text.charCodeAt(start - 1) !== EQUALS)
      return undefined;
    if (!standsAt(text, at + 1, key)) return undefined;
    at = findTagSeparator(text, start);
    if (at === start) return undefined;
    values[i] = text.slice(start, at);
  }
  return at === text.length ? values : undefined;
}

/** Faster than `startsWith` on short text. */
function standsAt(text: string, at: number, part: string): boolean {
  for (let i = 0; i < part.length; i++) if (text.charCodeAt(at + i) !== part.charCodeAt(i)) return false;
  return true;
}

function findTagSeparator(text: string, start: number): number {
  for (let at = start; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if ((code === COMMA || code === EQUALS) && (at === start || text.charCodeAt(at - 1) !== BACKSLASH)) return at;
  }
  return text.length;
}
