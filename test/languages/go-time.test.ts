import { describe, expect, test } from "vitest";
import {
  civilTime,
  compileLayout,
  daysFromCivil,
  loadZone,
  TimeError,
  timestampParser,
  Zone,
} from "../../src/languages/go-time/index.js";
import { intlZoneRules } from "../../src/languages/go-time/zone-intl.js";
import { toNanos } from "../../src/metric/timestamp.js";
import { seededRandom } from "../support/mutate.js";

const secondsOf = (iso: string) => Date.parse(iso) / 1000;

test("the calendar agrees with Date", () => {
  const random = seededRandom(1);
  for (let i = 0; i < 2000; i++) {
    const days = random(1_000_000) - 700_000;
    const date = new Date(days * 86_400_000);
    const { year, month, day, weekday } = civilTime(days * 86_400 + random(86_400));
    expect([year, month - 1, day, weekday]).toEqual([
      date.getUTCFullYear(),
      date.getUTCMonth(),
      date.getUTCDate(),
      date.getUTCDay(),
    ]);
    expect(daysFromCivil(year, month, day)).toBe(days);
  }
});

describe.each([
  ["the system's data", loadZone],
  ["Intl", (name: string) => new Zone(name, intlZoneRules(name))],
])("zones from %s", (_, load) => {
  test.each([
    ["Europe/Berlin", "2024-03-31T02:30", "2024-03-31T01:30Z", "CEST"],
    ["Europe/Berlin", "2024-10-27T02:30", "2024-10-27T01:30Z", "CET"],
    ["America/Chicago", "2024-03-10T02:30", "2024-03-10T07:30Z", "CST"],
    ["America/Chicago", "2024-11-03T01:30", "2024-11-03T06:30Z", "CDT"],
    ["Australia/Sydney", "2100-01-01T00:00", "2099-12-31T13:00Z", "AEDT"],
    ["Europe/London", "2100-07-01T12:00", "2100-07-01T11:00Z", "BST"],
    ["Asia/Kathmandu", "2024-01-01T05:45", "2024-01-01T00:00Z", "+0545"],
  ])("%s %s", (name, wall, utc, abbreviation) => {
    const zone = load(name);
    expect(zone.toUnix(secondsOf(`${wall}Z`))).toBe(secondsOf(utc));
    expect(zone.at(secondsOf(utc)).abbreviation).toBe(abbreviation);
  });

  test("an abbreviation keeps its offset out of season", () => {
    const winter = secondsOf("2024-01-01T00:00Z");
    expect(["CEST", "PST"].map((name) => load("Europe/Berlin").offsetOf(name, winter))).toEqual([7200, undefined]);
  });
});

test.each(["Mars/Olympus", "europe/berlin", "../etc/passwd", "BST", "+01:00"])("%s is no zone", (name) => {
  expect(() => loadZone(name)).toThrow("unknown time zone");
});

test.each([
  ["Monday, January 2, 2006 3:04:05 PM MST", "Sunday, March 3, 2024 12:07:09 AM NST"],
  ["Mon Jan _2 06 03pm 002 __2", "Sun Mar  3 24 12am 063  63"],
  ["_2006/1/2 15:4:5.000000 Janet", "_2024/3/3 00:7:9.012000 Janet"],
  ["05,999 05.9 Z07:00 -0700 -07 Z07:00:00", "09,012 09 -03:30 -0330 -03 -03:30:00"],
])("formats %s", (layout, text) => {
  const time = { seconds: secondsOf("2024-03-03T03:37:09Z"), nanos: 12_000_000 };
  expect(compileLayout(layout).format(time, loadZone("America/St_Johns"))).toBe(
    text.replace("NST", loadZone("America/St_Johns").at(time.seconds).abbreviation),
  );
});

test.each([
  ["RFC3339", "2024-06-01T14:00:00.1234567891+02:00", 1717243200123456789n],
  ["2006-01-02 15:04:05", "2024-06-01   14:00:00,5", 1717243200500000000n],
  ["Jan _2 06 3:04 PM", "jUN  1 24 2:00 PM", 1717243200000000000n],
  ["2006 002 15", "2024 153 14", 1717243200000000000n],
  ["rfc1123", "Sat, 01 Jun 2024 14:00:00 CEST", 1717243200000000000n],
  ["rfc822", "01 Jun 24 07:00 EST", 1717243200000000000n],
  ["unix", "1717243200.123456789", 1717243200123456789n],
  ["unix", "1 717 243 200,5", 1717243200500000000n],
  ["unix", "-1.5e-9", -2n],
  ["unix", 1.25, 1250000000n],
  ["unix_ms", "5", 5000000n],
  ["unix_us", 1717243200123456, 1717243200123456000n],
  ["unix_ns", 9223372036854775807n, 9223372036854775807n],
  ["timestamp_tz_ms", "1717250400001", 1717243200001000000n],
])("%s reads %s in Berlin", (format, value, nanos) => {
  expect(toNanos(timestampParser(format, "Europe/Berlin")(value))).toBe(nanos);
});

test.each([
  ["2006-01-02", "2023-02-29", "the month has no day 29"],
  ["2006-01-02", "2024-6-01", 'like "01" at character 6'],
  ["2006-01-02", "2024-06-01 ", "extra text"],
  ["15:04:05.000", "12:00:00.12", 'like ".000"'],
  ["2006-01-02", 20240601, "a number needs"],
  ["rfc822", "01 Jun 24 12:00 CEST", 'uses "CEST"'],
  ["unix", "1717243200000", "is the unit right?"],
  ["unix", "", "not a number"],
  ["unix", Number.NaN, "not a number"],
])("%s refuses %j", (format, value, reason) => {
  expect(() => timestampParser(format)(value)).toThrow(TimeError);
  expect(() => timestampParser(format)(value)).toThrow(reason);
});

test("parseZoned keeps the offset that was written", () => {
  const layout = compileLayout("2006-01-02T15:04:05Z07:00");
  for (const text of ["2024-06-01T17:45:00+05:45", "2024-06-01T12:00:00Z"]) {
    const time = layout.parseZoned(text, loadZone("Europe/Berlin"));
    expect([time.seconds, layout.format(time, time.zone)]).toEqual([1717243200, text]);
  }
});
