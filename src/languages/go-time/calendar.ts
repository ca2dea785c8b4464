// The proleptic Gregorian calendar in plain arithmetic, with days counted from 1970-01-01.

export const SECONDS_PER_DAY = 86_400;
export const MONTH_NAMES =
  "January February March April May June July August September October November December".split(" ");
export const WEEKDAY_NAMES = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");

const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
const DAYS_FROM_YEAR_ONE = 719_162;

/** A wall-clock reading. Month, day and yearDay count from 1; Sunday is weekday 0. */
export interface CivilTime {
  readonly year: number;
  readonly month: number;
  readonly day: number;
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  readonly weekday: number;
  readonly yearDay: number;
}

export function isLeapYear(year: number): boolean {
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
}

/** Month 13 gives the length of the year. */
export function daysBeforeMonth(year: number, month: number): number {
  return DAYS_BEFORE_MONTH[month - 1]! + (month > 2 && isLeapYear(year) ? 1 : 0);
}

export function daysInMonth(year: number, month: number): number {
  return daysBeforeMonth(year, month + 1) - daysBeforeMonth(year, month);
}

/** The month must be 1 to 12; the day may run past its end. */
export function daysFromCivil(year: number, month: number, day: number): number {
  const past = year - 1;
  const leapDays = Math.floor(past / 4) - Math.floor(past / 100) + Math.floor(past / 400);
  return past * 365 + leapDays - DAYS_FROM_YEAR_ONE + daysBeforeMonth(year, month) + day - 1;
}

export function weekdayOf(days: number): number {
  return ((days % 7) + 11) % 7;
}

/** What a clock shows `wallSeconds` after it showed 1970-01-01 00:00:00. */
export function civilTime(wallSeconds: number): CivilTime {
  const days = Math.floor(wallSeconds / SECONDS_PER_DAY);
  const inDay = wallSeconds - days * SECONDS_PER_DAY;
  let year = 1970 + Math.floor(days / 365.2425);
  if (daysFromCivil(year, 1, 1) > days) year--;
  else if (daysFromCivil(year + 1, 1, 1) <= days) year++;
  const yearDay = days - daysFromCivil(year, 1, 1) + 1;
  let month = Math.min(12, Math.ceil(yearDay / 31));
  if (month < 12 && daysBeforeMonth(year, month + 1) < yearDay) month++;
  return {
    year,
    month,
    day: yearDay - daysBeforeMonth(year, month),
    hour: Math.floor(inDay / 3600),
    minute: Math.floor(inDay / 60) % 60,
    second: inDay % 60,
    weekday: weekdayOf(days),
    yearDay,
  };
}
