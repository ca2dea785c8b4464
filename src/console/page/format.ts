import type { ChartSpec } from "../api.js";

const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const BYTE_UNITS = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];

export function count(value: number): string {
  return compact.format(value);
}

const rough = new Intl.NumberFormat("en", { maximumSignificantDigits: 2 });

/** Below ten, a third digit only flickers. */
export function perSecond(rate: number): string {
  return `${rate < 10 ? rough.format(rate) : count(rate)}/s`;
}

export function quantity(value: number, { unit, rate }: Pick<ChartSpec, "unit" | "rate">): string {
  const power = Math.min(Math.max(0, Math.floor(Math.log2(Math.abs(value)) / 10)), BYTE_UNITS.length - 1);
  const text =
    unit === "bytes" ? `${Number((value / 1024 ** power).toPrecision(3))} ${BYTE_UNITS[power]!}` : count(value);
  return `${text}${unit === "percent" ? "%" : ""}${rate ? "/s" : ""}`;
}

export function span(seconds: number): string {
  if (seconds < 90) return `${Math.max(0, Math.round(seconds))} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}

export function ago(millis: number): string {
  return `${span((Date.now() - millis) / 1000)} ago`;
}

export function clockTime(millis: number): string {
  return new Date(millis).toLocaleTimeString("en-GB");
}

/** With the date, unless that is today's. */
export function moment(millis: number): string {
  const date = new Date(millis);
  if (date.toDateString() === new Date().toDateString()) return clockTime(millis);
  return `${date.toLocaleDateString("en-GB", { day: "numeric", month: "short" })}, ${clockTime(millis)}`;
}
