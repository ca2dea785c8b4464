import type { Timestamp } from "../../metric/timestamp.js";
import { type CivilTime, civilTime, MONTH_NAMES, WEEKDAY_NAMES } from "./calendar.js";
import type { Token } from "./tokens.js";
import type { Zone, ZoneOffset } from "./zone.js";

export function formatTokens(tokens: readonly Token[], time: Timestamp, zone: Zone): string {
  const setting = zone.at(time.seconds);
  const civil = civilTime(time.seconds + setting.offset);
  let text = "";
  for (const token of tokens) text += formatToken(token, civil, time.nanos, setting);
  return text;
}

function formatToken({ kind, text }: Token, civil: CivilTime, nanos: number, setting: ZoneOffset): string {
  switch (kind) {
    case "literal":
      return text;
    case "year":
      return (civil.year < 0 ? "-" : "") + padded(Math.abs(civil.year), text);
    case "shortYear":
      return padded(Math.abs(civil.year) % 100, text);
    case "monthName":
      return MONTH_NAMES[civil.month - 1]!.slice(0, text === "Jan" ? 3 : undefined);
    case "weekdayName":
      return WEEKDAY_NAMES[civil.weekday]!.slice(0, text === "Mon" ? 3 : undefined);
    case "hour12":
      return padded(civil.hour % 12 || 12, text);
    case "meridiem":
      return civil.hour >= 12 ? text : text === "PM" ? "AM" : "am";
    case "fraction":
      return (text[0]! + String(nanos).padStart(9, "0")).slice(0, text.length);
    case "optionalFraction":
      return (text[0]! + String(nanos).padStart(9, "0")).slice(0, text.length).replace(/[.,]?0*$/, "");
    case "offset":
      return formatOffset(setting.offset, text);
    case "abbreviation":
      return setting.abbreviation === "" ? formatOffset(setting.offset, "-0700") : setting.abbreviation;
    default:
      return padded(civil[kind], text);
  }
}

function padded(value: number, spelling: string): string {
  return String(value).padStart(spelling.length, spelling.startsWith("_") ? " " : "0");
}

function formatOffset(offset: number, spelling: string): string {
  if (offset === 0 && spelling.startsWith("Z")) return "Z";
  const total = Math.abs(offset);
  const parts = [Math.floor(total / 3600), Math.floor(total / 60) % 60, total % 60].map((part) => padded(part, "00"));
  return ((offset <= -60 ? "-" : "+") + parts.join(spelling.includes(":") ? ":" : "")).slice(0, spelling.length);
}
