import { Snippet } from "../../../line-protocol/byte-writer.js";
import { hashBytes, SeriesTable } from "../../../line-protocol/series-table.js";
import { Layout } from "../../../metric/layout.js";
import { Series } from "../../../metric/series.js";
import { ParseError } from "../../../plugin/errors.js";
import { LabelReader, MEASUREMENT, seriesOfSet } from "./label-reader.js";
import { readNumber } from "./numbers.js";
import { CLOSE_BRACE, isBlank, isDigit, isNameCharacter, OPEN_BRACE, TextScanner } from "./text-scanner.js";

const ZERO = 0x30;
const POINT = 0x2e;
/** Up to here digits and powers of ten are exact in a double, so one division rounds correctly. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, i) => Number(`1e${i}`));
const PLAIN_FLOAT = /^-?\d+(?:\.\d+)?(?:e[-+]\d\d)?$/;
/** Bytes are compared a word at a time, which reads this far past them. */
const SLACK = 3;

/** Shared by all scrapes: the same labels come back in the next family, and in the next scrape. */
const knownLabels = new SeriesTable();
const UNLABELLED = Series.of(MEASUREMENT);

/** Takes sample lines of the Prometheus text format apart. A line whose name and labels are known makes no string. */
export class SampleLine {
  name = "";
  series = UNLABELLED;
  value = 0;
  /** Zero if the line has no time. */
  millis = 0;
  private readonly labels = new LabelReader();
  private bytes: Buffer | undefined = undefined;
  private view: DataView = new DataView(new ArrayBuffer(0));
  private rawName = Snippet.of("");
  private at = 0;

  /** `first` is the line's first byte that is not blank. */
  read(bytes: Buffer, start: number, first: number, end: number): void {
    if (bytes !== this.bytes) {
      this.bytes = bytes;
      this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    if (!this.readUsualHead(bytes, first, end)) this.readAnyHead(bytes, start, end);
    this.readValue(bytes, end);
    this.readTime(bytes, end);
  }

  /** Handles `name` and `name{…}`, and leaves other spellings and all complaints to `readAnyHead`. */
  private readUsualHead(bytes: Buffer, start: number, end: number): boolean {
    const open = this.readName(bytes, start, end);
    if (open === start) return false;
    const close = lastBrace(bytes, open, end);
    if (close < 0) {
      this.series = UNLABELLED;
      this.at = open;
      return isBlank(bytes[open]!) && !bytes.subarray(open, end).includes(OPEN_BRACE);
    }
    this.at = close + 1;
    return bytes[open] === OPEN_BRACE && this.at + SLACK < bytes.length && this.readLabels(bytes, open, this.at);
  }

  /** Gives where the name ends. */
  private readName(bytes: Buffer, start: number, end: number): number {
    const sameEnd = start + this.rawName.length;
    const fits = sameEnd < end && sameEnd + SLACK < bytes.length;
    if (fits && !isNameCharacter(bytes[sameEnd]!) && this.rawName.standsAt(this.view, start)) return sameEnd;
    if (isDigit(bytes[start]!)) return start;
    let at = start;
    while (at < end && isNameCharacter(bytes[at]!)) at++;
    this.rawName = new Snippet(bytes, start, at);
    this.name = bytes.toString("latin1", start, at);
    return at;
  }

  private readLabels(bytes: Buffer, start: number, end: number): boolean {
    const hash = hashBytes(this.view, start, end);
    const known = knownLabels.find(hash, this.view, start, end);
    if (known !== undefined) {
      this.series = known.series;
      return true;
    }
    const isKept = knownLabels.admits(hash);
    const series = this.labels.read(bytes.toString("utf8", start, end), isKept);
    if (series === undefined) return false;
    this.series = series;
    if (isKept) knownLabels.add(hash, bytes.subarray(start, end), this.series, Layout.EMPTY);
    return true;
  }

  private readAnyHead(bytes: Buffer, start: number, end: number): void {
    const scanner = new TextScanner(bytes.toString("utf8", start, end));
    const sample = scanner.sample();
    this.rawName = Snippet.of("");
    this.name = sample.name;
    this.series = seriesOfSet(sample, true);
    let last = end;
    while (last > start && isBlank(bytes[last - 1]!)) last--;
    this.at = Math.max(start, last - Buffer.byteLength(scanner.rest()));
  }

  private readValue(bytes: Buffer, end: number): void {
    const start = skipBlanks(bytes, this.at, end);
    let mantissa = 0;
    let point = -1;
    let at = start;
    for (; at < end; at++) {
      const byte = bytes[at]!;
      if (isDigit(byte)) mantissa = mantissa * 10 + (byte - ZERO);
      else if (byte === POINT && point < 0 && at > start) point = at;
      else break;
    }
    this.at = skipWord(bytes, at, end);
    if (this.at === at && at > start && at - start <= EXACT_DIGITS) {
      this.value = point < 0 ? mantissa : mantissa / POWERS_OF_TEN[at - point - 1]!;
      return;
    }
    const text = bytes.toString("latin1", start, this.at);
    this.value = text.length < 32 && PLAIN_FLOAT.test(text) ? Number(text) : readNumber(text, "value");
  }

  private readTime(bytes: Buffer, end: number): void {
    const start = skipBlanks(bytes, this.at, end);
    let millis = 0;
    let at = start;
    for (; at < end && isDigit(bytes[at]!); at++) millis = millis * 10 + (bytes[at]! - ZERO);
    this.millis = at === end && at - start <= EXACT_DIGITS ? millis : oddTime(bytes.toString("latin1", start, end));
  }
}

function oddTime(text: string): number {
  const millis = /^[-+]?\d+[ \t]*$/.test(text) ? Number(text) : NaN;
  if (Math.abs(millis) < 2 ** 63) return millis;
  throw new ParseError(
    /[ \t]#/.test(` ${text}`)
      ? 'a sample cannot have a comment; exemplars need data_format = "openmetrics"'
      : "only a timestamp in whole milliseconds can follow the value",
  );
}

function lastBrace(bytes: Buffer, start: number, end: number): number {
  for (let at = end - 1; at > start; at--) if (bytes[at] === CLOSE_BRACE) return at;
  return -1;
}

export function skipBlanks(bytes: Buffer, start: number, end: number): number {
  let at = start;
  while (at < end && isBlank(bytes[at]!)) at++;
  return at;
}

function skipWord(bytes: Buffer, start: number, end: number): number {
  let at = start;
  while (at < end && !isBlank(bytes[at]!)) at++;
  return at;
}
