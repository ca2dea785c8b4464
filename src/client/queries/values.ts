import { narrowInteger } from "../../metric/integers.js";
import { QueryError } from "../errors.js";
import { UNIT_NANOS } from "../points/time.js";
import type { Precision } from "../servers/dialect.js";
import type { Parameter, Value } from "./query-types.js";

/** One JSON chunk, CSV row or SQL row. */
const MAX_PIECE_LENGTH = 256 * 1024 * 1024;

const STRING_OR_LONG_INTEGER = /"[^"\\]*(?:\\.[^"\\]*)*"|(?<![\d.eE+-])-?\d{16,20}(?![\d.eE])/g;
/** No column can be called this. */
const DIGITS = "\0";
const DATE_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:\.(\d{1,9}))?(Z|[-+]\d\d:\d\d)?$/;

/** Like `JSON.parse`, but an integer that it would round stays wrapped until `exact` unwraps it. */
export function parseLosslessly(text: string): unknown {
  try {
    return JSON.parse(
      text.replace(STRING_OR_LONG_INTEGER, (token) => (token.startsWith('"') ? token : `{"\\u0000":"${token}"}`)),
    );
  } catch {
    throw new QueryError(`the answer is cut short, or is not JSON: ${JSON.stringify(text.slice(0, 100))}`);
  }
}

export function exact(value: unknown): Value {
  if (typeof value !== "object" || value === null) return value as Value;
  if (DIGITS in value) return narrowInteger(BigInt(value[DIGITS] as string));
  if (Array.isArray(value)) return value.map(exact);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, exact(item)]));
}

/** Sets a column, even one called `__proto__`. */
export function setColumn(row: Record<string, Value>, name: string, value: Value): void {
  if (name === "__proto__")
    Object.defineProperty(row, name, { value, enumerable: true, writable: true, configurable: true });
  else row[name] = value;
}

/** An RFC 3339 time as units since the epoch; with no zone it is UTC. Other text is given back. */
export function parseTime(text: string, precision: Precision = "ns"): bigint | string {
  const [, date, time, fraction = "", zone = "Z"] = DATE_TIME.exec(text) ?? [];
  const millis = Date.parse(`${date}T${time}${zone}`);
  if (Number.isNaN(millis)) return text;
  const [nanos, unit] = [BigInt(millis) * 1_000_000n + BigInt(fraction.padEnd(9, "0")), BigInt(UNIT_NANOS[precision])];
  return (nanos - (((nanos % unit) + unit) % unit)) / unit;
}

/** Parameters as a JSON object, with each bigint in all its digits. */
export function paramsJson(params: Readonly<Record<string, Parameter>>): string {
  const member = ([name, value]: [string, Parameter]): string =>
    `${JSON.stringify(name)}:${typeof value === "bigint" ? value : JSON.stringify(value)}`;
  return `{${Object.entries(params).map(member).join()}}`;
}

/** The whole lines that have arrived, a batch at a time. */
export async function* linesIn(text: AsyncIterable<string>): AsyncGenerator<string[]> {
  let rest = "";
  for await (const piece of text) {
    const end = piece.lastIndexOf("\n");
    if (end >= 0) yield (rest + piece.slice(0, end)).split("\n");
    rest = end < 0 ? withinLimit(rest + piece) : piece.slice(end + 1);
  }
  if (rest !== "") yield [rest];
}

export function withinLimit(text: string): string {
  if (text.length > MAX_PIECE_LENGTH)
    throw new QueryError(`one piece of the answer is longer than ${MAX_PIECE_LENGTH} characters`);
  return text;
}

/** Yields what `fill` has added even if it then throws, so that rows before an error are not lost. */
export function* collecting<T>(fill: (items: T[]) => void): Generator<T[]> {
  const items: T[] = [];
  try {
    fill(items);
  } finally {
    yield items;
  }
}
