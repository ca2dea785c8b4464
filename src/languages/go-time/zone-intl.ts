// Zones from the data built into Node, for systems without zone files.
import { SECONDS_PER_DAY } from "./calendar.js";
import type { Period, ZoneOffset, ZoneRules } from "./zone.js";

/** Each locale abbreviates only the zones near it, and calls the others "GMT+1". */
const LOCALES = ["en-US", "en-GB", "en-AU", "en-IN", "en-CA", "en-ZA", "en-HK", "ja-JP"];
const MAX_CACHED_DAYS = 10_000;
/** The range of a Date. */
const MAX_SECONDS = 8.64e12;
const SAMPLE_WINTER = Date.UTC(2024, 0, 15) / 1000;
const SAMPLE_SUMMER = Date.UTC(2024, 6, 15) / 1000;

/** Without a name, the system's zone. Throws a RangeError for an unknown name. */
export function intlZoneRules(timeZone: string | undefined): ZoneRules {
  const offsetFormat = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  const settings = new Map<number, ZoneOffset>();
  const days = new Map<number, readonly [Period, Period]>();

  function settingAt(seconds: number): ZoneOffset {
    const [, sign, hours = 0, minutes = 0, rest = 0] =
      /([-+−])(\d+):(\d+)(?::(\d+))?/.exec(zoneName(offsetFormat, seconds)) ?? [];
    const magnitude = Number(hours) * 3600 + Number(minutes) * 60 + Number(rest);
    const offset = sign === "+" ? magnitude : 0 - magnitude;
    if (!settings.has(offset)) settings.set(offset, { offset, abbreviation: abbreviate(timeZone, seconds, offset) });
    return settings.get(offset)!;
  }

  /** Clocks change at most once a day. */
  function splitDay(start: number): [Period, Period] {
    const end = start + SECONDS_PER_DAY;
    const [before, after] = [settingAt(start), settingAt(end)];
    let [low, change] = [start, end];
    while (before !== after && change - low > 1) {
      const middle = Math.floor((low + change) / 2);
      if (settingAt(middle) === before) low = middle;
      else change = middle;
    }
    return [
      { ...before, start, end: change },
      { ...after, start: change, end },
    ];
  }

  let usual: ZoneOffset[] | undefined;
  return {
    offsets: () => (usual ??= [settingAt(SAMPLE_WINTER), settingAt(SAMPLE_SUMMER)]),
    periodAt(seconds) {
      const day = Math.floor(seconds / SECONDS_PER_DAY);
      if (days.size >= MAX_CACHED_DAYS) days.clear();
      if (!days.has(day)) days.set(day, splitDay(day * SECONDS_PER_DAY));
      const [first, second] = days.get(day)!;
      return seconds < first.end ? first : second;
    },
  };
}

function zoneName(format: Intl.DateTimeFormat, seconds: number): string {
  const millis = Math.max(-MAX_SECONDS, Math.min(MAX_SECONDS, seconds)) * 1000;
  return format.formatToParts(millis).find((part) => part.type === "timeZoneName")?.value ?? "";
}

function abbreviate(timeZone: string | undefined, seconds: number, offset: number): string {
  for (const locale of LOCALES) {
    const name = zoneName(new Intl.DateTimeFormat(locale, { timeZone, timeZoneName: "short" }), seconds);
    if (/^[A-Z]{3,5}$/.test(name)) return name;
  }
  const minutes = Math.floor(Math.abs(offset) / 60);
  const digits = String(Math.floor(minutes / 60) * 100 + (minutes % 60)).padStart(4, "0");
  return (offset < 0 ? "-" : "+") + (minutes % 60 === 0 ? digits.slice(0, 2) : digits);
}
