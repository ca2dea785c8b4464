// JSON as Go's encoding/json writes and reads it.
import { parseGoInt, parseGoUint } from "./go-number.js";
import { deeper, GoObject, type GoValue, isList, isNil, joinWithin, sortedKeys } from "./go-value.js";
import { JsonNumber, type JsonValue, parseJson } from "./json/index.js";

export interface JsonStyle {
  /** Puts each member on a line of its own. */
  readonly indent?: string;
  /** Leaves `<`, `>` and `&` as they are. */
  readonly keepsHtml?: boolean;
}

const PLAIN_TEXT = /^[ !#-%'-;=?-[\]-~]*$/;
/** Beyond what `JSON.stringify` escapes. */
const HTML_AND_SEPARATORS = /[<>&\u2028\u2029]/g;
const SEPARATORS = /[\u2028\u2029]/g;

/** Whether it is all printable ASCII that needs no escape. */
export function isPlainJsonText(text: string): boolean {
  return PLAIN_TEXT.test(text);
}

export function quoteJson(text: string, keepsHtml = false): string {
  if (isPlainJsonText(text)) return `"${text}"`;
  // The round trip turns half a surrogate pair into U+FFFD.
  const whole = /\p{Surrogate}/u.test(text) ? Buffer.from(text).toString() : text;
  return JSON.stringify(whole).replace(keepsHtml ? SEPARATORS : HTML_AND_SEPARATORS, unicodeEscape);
}

function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

export function formatJsonFloat(value: number): string {
  if (!Number.isFinite(value)) throw new RangeError(`JSON cannot hold the number ${value}`);
  return Object.is(value, -0) ? "-0" : String(value);
}

/** A struct, whose keys stay in their order in JSON. */
export class OrderedMap extends Map<string, GoValue> {}

/** With sorted keys. Throws on NaN and the infinities. */
export function marshalJson(value: GoValue, style: JsonStyle = {}, depth = 0): string {
  if (isNil(value)) return "null";
  if (typeof value === "string") return quoteJson(value, style.keepsHtml);
  if (typeof value === "number") return formatJsonFloat(value);
  if (typeof value !== "object") return String(value);
  if (value instanceof GoObject) return marshalJson(value.toJsonValue(), style, depth);

  const inner = deeper(depth);
  const { indent } = style;
  const [lineStart, lastLine, colon] =
    indent === undefined ? ["", "", ":"] : [`\n${indent.repeat(inner)}`, `\n${indent.repeat(depth)}`, ": "];
  const members = isList(value)
    ? joinWithin(value, ",", (item) => lineStart + marshalJson(item, style, inner))
    : joinWithin(
        value instanceof OrderedMap ? [...value.keys()] : sortedKeys(value),
        ",",
        (key) => lineStart + quoteJson(key, style.keepsHtml) + colon + marshalJson(value.get(key), style, inner),
      );
  const body = members === "" ? "" : members + lastLine;
  return isList(value) ? `[${body}]` : `{${body}}`;
}

/**
 * Every number becomes a float, but for 64-bit integers that a float would round if they are to be
 * kept. Throws if the text is not JSON, or is nested too deeply.
 */
export function unmarshalJson(text: string, { keepsIntegers = false } = {}): GoValue {
  function convert(value: JsonValue, depth: number): GoValue {
    if (value instanceof JsonNumber) return (keepsIntegers ? longInteger(value) : undefined) ?? finiteFloat(value);
    if (typeof value !== "object" || value === null) return value;
    const inner = deeper(depth);
    if (Array.isArray(value)) return value.map((item) => convert(item, inner));
    return new Map([...value].map(([key, item]) => [key, convert(item, inner)]));
  }
  return convert(parseJson(text), 0);
}

function longInteger({ text, value }: JsonNumber): bigint | undefined {
  const integer = Number.isSafeInteger(value) ? undefined : (parseGoInt(text) ?? parseGoUint(text));
  return integer === undefined ? undefined : BigInt(integer);
}

function finiteFloat({ value }: JsonNumber): number {
  if (!Number.isFinite(value)) throw new RangeError("a number is too large for a float");
  return value;
}
