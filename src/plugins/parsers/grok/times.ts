// The timestamp modifiers.
import {
  civilTime,
  compileLayout,
  isUnixFormat,
  loadZone,
  NAMED_LAYOUTS,
  parseUnixTime,
  TimeError,
  timestampParser,
  type Zone,
} from "../../../languages/go-time/index.js";
import { fitsNanos, type Timestamp } from "../../../metric/timestamp.js";
import type { Clock } from "../../../plugin/clock.js";

/** Undefined if the text is no such time. */
export type TimeConverter = (text: string) => Timestamp | undefined;

const LAYOUT_MODIFIERS = new Map([
  ...["ansic", "rfc822", "rfc822z", "rfc850", "rfc1123", "rfc1123z", "rfc3339", "rfc3339nano"].map(
    (name) => [`ts-${name}`, NAMED_LAYOUTS.get(name)!] as const,
  ),
  ["ts-unix", NAMED_LAYOUTS.get("unixdate")!],
  ["ts-ruby", NAMED_LAYOUTS.get("rubydate")!],
  ["ts-httpd", "02/Jan/2006:15:04:05 -0700"],
]);
const EPOCH_MODIFIERS = new Map([
  ["ts-epoch", { syntax: /^[-+]?\d+(?:\.\d*)?$/, unit: "unix" }],
  ["ts-epochmilli", { syntax: /^[-+]?\d+$/, unit: "unix_ms" }],
  ["ts-epochnano", { syntax: /^[-+]?\d+$/, unit: "unix_ns" }],
] as const);

export const TIME_MODIFIERS: readonly string[] = [
  "ts",
  "ts-syslog",
  ...LAYOUT_MODIFIERS.keys(),
  ...EPOCH_MODIFIERS.keys(),
];

/** Undefined if the modifier is not about time. */
export function timeConverter(modifier: string, zone: Zone, clock: Clock): TimeConverter | undefined {
  const convert = bareConverter(modifier, zone, clock);
  if (convert === undefined) return undefined;
  return (text) => {
    try {
      const time = convert(text);
      return time !== undefined && fitsNanos(time) ? time : undefined;
    } catch (error) {
      if (error instanceof TimeError) return undefined;
      throw error;
    }
  };
}

function bareConverter(modifier: string, zone: Zone, clock: Clock): TimeConverter | undefined {
  for (const [name, { syntax, unit }] of EPOCH_MODIFIERS)
    if (name === modifier) return (text) => (syntax.test(text) ? parseUnixTime(text, unit) : undefined);
  if (modifier === "ts") {
    const known = Array.from(LAYOUT_MODIFIERS.values(), (source) => ({
      layout: compileLayout(source),
      parse: timestampParser(source, zone),
    }));
    return (text) => known.find(({ layout }) => layout.matches(text))?.parse(text);
  }
  const quoted = /^ts-"(.+)"$/.exec(modifier)?.[1];
  const format = modifier === "ts-syslog" ? "stamp" : (quoted ?? LAYOUT_MODIFIERS.get(modifier) ?? modifier);
  if (isUnixFormat(format.replace(/^timestamp_tz/, "unix"))) return timestampParser(format, zone);
  const layout = NAMED_LAYOUTS.get(format.toLowerCase()) ?? (format === modifier ? undefined : format);
  return layout === undefined ? undefined : layoutConverter(layout, zone, clock);
}

function layoutConverter(layout: string, zone: Zone, clock: Clock): TimeConverter {
  const { tokens } = compileLayout(layout);
  const hasYear = tokens.some(({ kind }) => kind === "year" || kind === "shortYear");
  // Telegraf turns every comma into a point, and layouts have been written to suit that.
  const keepsCommas = tokens.some(({ kind, text }) => kind === "literal" && text.includes(","));
  const parse = timestampParser(hasYear ? layout : `2006|${layout}`, zone);
  return (text) => {
    const spelled = keepsCommas || !text.includes(",") ? text : text.replaceAll(",", ".");
    return parse(hasYear ? spelled : `${currentYear(clock)}|${spelled}`);
  };
}

function currentYear(clock: Clock): number {
  const seconds = Math.floor(clock.millis() / 1000);
  return civilTime(seconds + loadZone("Local").offsetAt(seconds)).year;
}
