// The system's zone files (TZif, RFC 8536), which unlike Intl know abbreviations such as CEST.
import { civilTime, daysFromCivil, daysInMonth, isLeapYear, SECONDS_PER_DAY, weekdayOf } from "./calendar.js";
import type { Period, ZoneOffset, ZoneRules } from "./zone.js";

const HEADER_BYTES = 44;
const NAME = "(<[^>]*>|[A-Za-z]+)";
const CLOCK = String.raw`([-+]?\d[\d:]*)`;
const CHANGE = String.raw`,([JM]?[\d.]+)(?:/${CLOCK})?`;
const YEARLY_RULE = new RegExp(`^${NAME}${CLOCK}${NAME}${CLOCK}?${CHANGE}${CHANGE}$`);

/** Undefined unless the bytes are a TZif file of version 2 or later. Throws a RangeError if it is cut short. */
export function readZoneFile(file: Buffer): ZoneRules | undefined {
  if (!/^TZif[2-9]/.test(file.toString("latin1", 0, 5))) return undefined;
  const block = locateBlock(file, locateBlock(file, 0, 4).end, 8);
  const offsets = Array.from({ length: block.typeCount }, (_, i): ZoneOffset => {
    const name = block.names + file.readUInt8(block.types + i * 6 + 5);
    return {
      offset: file.readInt32BE(block.types + i * 6),
      abbreviation: file.toString("latin1", name, file.indexOf(0, name)),
    };
  });
  const times = Array.from({ length: block.timeCount }, (_, i) => Number(file.readBigInt64BE(block.times + i * 8)));
  const yearly = readYearlyRule(file.toString("latin1", block.end).trim());
  return {
    offsets: () => offsets,
    periodAt(seconds) {
      const index = times.findLastIndex((time) => time <= seconds);
      const start = times[index] ?? -Infinity;
      if (index === times.length - 1 && yearly !== undefined) {
        const period = yearly(seconds);
        return { ...period, start: Math.max(start, period.start) };
      }
      return {
        ...offsets[index < 0 ? 0 : file.readUInt8(block.indexes + index)]!,
        start,
        end: times[index + 1] ?? Infinity,
      };
    },
  };
}

type Block = Record<"timeCount" | "typeCount" | "times" | "indexes" | "types" | "names" | "end", number>;

function locateBlock(file: Buffer, header: number, timeBytes: number): Block {
  const count = (position: number): number => file.readUInt32BE(header + 20 + position * 4);
  const [timeCount, typeCount] = [count(3), count(4)];
  const times = header + HEADER_BYTES;
  const indexes = times + timeCount * timeBytes;
  const types = indexes + timeCount;
  const names = types + typeCount * 6;
  const end = names + count(5) + count(2) * (timeBytes + 4) + count(1) + count(0);
  return { timeCount, typeCount, times, indexes, types, names, end };
}

/** The footer, such as `CET-1CEST,M3.5.0,M10.5.0/3`, governs all time after the last listed change. */
function readYearlyRule(footer: string): ((seconds: number) => Period) | undefined {
  const parts = YEARLY_RULE.exec(footer);
  if (parts === null) return undefined;
  const [, winterName = "", winterClock = "", summerName = "", summerClock, ...changes] = parts;
  const [springDay = "", springClock = "2", autumnDay = "", autumnClock = "2"] = changes;
  const winter = { abbreviation: winterName.replaceAll(/[<>]/g, ""), offset: 0 - clockSeconds(winterClock) };
  const summer = {
    abbreviation: summerName.replaceAll(/[<>]/g, ""),
    offset: summerClock === undefined ? winter.offset + 3600 : 0 - clockSeconds(summerClock),
  };
  return (seconds) => {
    const { year } = civilTime(seconds);
    const starts = [year - 2, year - 1, year, year + 1, year + 2]
      .flatMap((each) => [
        { ...summer, start: changeDay(springDay, each) * SECONDS_PER_DAY + clockSeconds(springClock) - winter.offset },
        { ...winter, start: changeDay(autumnDay, each) * SECONDS_PER_DAY + clockSeconds(autumnClock) - summer.offset },
      ])
      .sort((a, b) => a.start - b.start);
    const index = Math.max(
      0,
      starts.findLastIndex(({ start }) => start <= seconds),
    );
    return { ...starts[index]!, end: starts[index + 1]?.start ?? Infinity };
  };
}

function clockSeconds(clock: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = clock.replace(/^[-+]/, "").split(":").map(Number);
  return (clock.startsWith("-") ? -1 : 1) * (hours * 3600 + minutes * 60 + seconds);
}

/** `Mmonth.week.weekday`, `Jday` (which never counts February 29), or a day of the year from 0. */
function changeDay(rule: string, year: number): number {
  if (rule.startsWith("J")) {
    const day = Number(rule.slice(1));
    return daysFromCivil(year, 1, day >= 60 && isLeapYear(year) ? day + 1 : day);
  }
  if (!rule.startsWith("M")) return daysFromCivil(year, 1, Number(rule) + 1);
  const [month = 1, week = 1, weekday = 0] = rule.slice(1).split(".").map(Number);
  const first = daysFromCivil(year, month, 1);
  const ahead = ((weekday - weekdayOf(first) + 7) % 7) + (week - 1) * 7;
  return first + (ahead >= daysInMonth(year, month) ? ahead - 7 : ahead);
}
