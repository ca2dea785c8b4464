// What text each server can hold, and how it is escaped there.
import { PointError } from "../errors.js";
import type { ServerName } from "../servers/dialect.js";

export type TextPart = "name" | "tag key" | "tag value" | "field key" | "string";

type Refusal = readonly [parts: readonly TextPart[], pattern: RegExp, reason: string];

export interface TextRules {
  readonly refusals: readonly Refusal[];
  /** Characters that get a backslash: in a name, in keys and tag values, and in strings. */
  readonly escapes: readonly [name: RegExp, key: RegExp, string: RegExp];
  /** Without it, an unsigned value is written as a signed one if it fits. */
  readonly hasUnsigned: boolean;
  readonly maxStringBytes: number;
  readonly maxSeriesBytes: number;
}

const NAMES: readonly TextPart[] = ["name", "tag key", "field key"];
const KEYS: readonly TextPart[] = ["tag key", "field key"];
const UNQUOTED: readonly TextPart[] = [...NAMES, "tag value"];
const MEBIBYTE = 1024 * 1024;

const EVERYWHERE: readonly Refusal[] = [
  [UNQUOTED, /^$/, "is empty"],
  [[...UNQUOTED, "string"], /\p{Cs}/u, "has half of a surrogate pair, which UTF-8 cannot hold"],
  [NAMES, /[\0-\x1f]/, "has a control character"],
  [["name"], /^#/, "starts with #, which would make its line a comment"],
];
const NO_LINE_BREAK: Refusal = [["tag value"], /[\n\r]/, "has a line break"];
const NO_LAST_BACKSLASH: Refusal = [UNQUOTED, /\\$/, "ends in a backslash"];
const NO_TIME_KEY: Refusal = [KEYS, /^time$/, "is reserved"];

const INFLUXDB1: TextRules = {
  refusals: [
    ...EVERYWHERE,
    NO_LINE_BREAK,
    NO_LAST_BACKSLASH,
    NO_TIME_KEY,
    [NAMES, /\\[ ,="]/, "has a backslash that would be read as an escape"],
    [["tag value"], /\\ /, "has a backslash before a space"],
  ],
  escapes: [/[ ,]/g, /[ ,=]/g, /["\\]/g],
  hasUnsigned: false,
  maxStringBytes: MEBIBYTE,
  maxSeriesBytes: 65_535,
};

export const TEXT_RULES: Readonly<Record<ServerName, TextRules>> = {
  influxdb1: INFLUXDB1,
  influxdb2: {
    ...INFLUXDB1,
    hasUnsigned: true,
    refusals: [...INFLUXDB1.refusals, [["tag key"], /^_(?:field|measurement)$/, "is reserved"]],
  },
  influxdb3: {
    refusals: [
      ...EVERYWHERE,
      NO_LINE_BREAK,
      NO_LAST_BACKSLASH,
      NO_TIME_KEY,
      [KEYS, /^__chunk_order$/, "is reserved"],
      [["tag value"], /\t/, "has a tab"],
    ],
    escapes: [/[ ,\\]/g, /[ ,=\\]/g, /["\\]/g],
    hasUnsigned: true,
    maxStringBytes: MEBIBYTE,
    maxSeriesBytes: Infinity,
  },
  questdb: {
    refusals: [
      ...EVERYWHERE,
      [NAMES, /[?,'"\\/:()+*%~\x7f\ufeff]/, "has one of ? , ' \" \\ / : ( ) + * % ~"],
      [KEYS, /[.-]/, "has . or -"],
      [["name"], /^\.|\.\.|\.$/, "has a misplaced dot"],
    ],
    escapes: [/[ =]/g, /[ ,=\\\n\r]/g, /["\\\n\r]/g],
    hasUnsigned: false,
    maxStringBytes: Infinity,
    maxSeriesBytes: Infinity,
  },
  victoriametrics: {
    refusals: [
      ...EVERYWHERE,
      NO_LINE_BREAK,
      [["field key"], /"/, "has a quote, which would spoil the values of its line"],
      [["string"], /^(?![-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?$)/i, "is text, which would be stored as 0"],
    ],
    escapes: [/[ ,\\]/g, /[ ,=\\]/g, /["\\]/g],
    hasUnsigned: true,
    maxStringBytes: Infinity,
    maxSeriesBytes: Infinity,
  },
};

/** The text as that server's line protocol wants it, or a `PointError` that names `key`. */
export function escapeFor(server: ServerName, part: TextPart, text: string, key = text): string {
  const { refusals, escapes } = TEXT_RULES[server];
  for (const [parts, pattern, reason] of refusals) {
    if (parts.includes(part) && pattern.test(text)) throw cannotHold(server, part, key, reason);
  }
  return text.replace(escapes[part === "name" ? 0 : part === "string" ? 2 : 1], "\\$&");
}

export function cannotHold(server: ServerName, part: TextPart | "value", key: string, reason: string): PointError {
  const subject =
    part === "tag value" ? "value of tag" : part === "string" || part === "value" ? "value of field" : part;
  return new PointError(`${server} cannot hold the ${subject} ${JSON.stringify(key)}: it ${reason}`, key);
}
