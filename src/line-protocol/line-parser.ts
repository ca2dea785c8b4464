import { type FieldValue, Layout } from "../metric/layout.js";
import { Metric } from "../metric/metric.js";
import { Series } from "../metric/series.js";
import { ShapeCache } from "../metric/shape.js";
import type { Timestamp } from "../metric/timestamp.js";
import { Snippet } from "./byte-writer.js";
import { escapeKey, unescapeKey } from "./escape.js";
import { findSeriesEnd, parseSeries, tagValuesLike } from "./parse-series.js";
import { hashBytes, type SeriesEntry, SeriesTable } from "./series-table.js";
import { BACKSLASH, COMMA, EQUALS, Flaw, isBlank, isWhiteSpace, NEWLINE, RETURN, SPACE } from "./syntax.js";
import { scanTime } from "./time-scanner.js";
import { ValueScanner } from "./value-scanner.js";

const MAX_FIELDS = 100_000;

const internalTable = new SeriesTable();
const upstreamTable = new SeriesTable();

/** A layout's keys as `key=`, up to the first whose written form would not read back the same. */
const expectedKeys = new ShapeCache((layout: Layout) => {
  const awkward = layout.keys.findIndex((key) => /[\\\t-\r]/.test(key));
  return (awkward < 0 ? layout.keys : layout.keys.slice(0, awkward)).map((key) => Snippet.of(`${escapeKey(key)}=`));
});

/** Parses one line at a time, betting that a series has the same fields as the last time. */
export class LineParser {
  /** Where the line that was just parsed ends, past its newline. */
  end = 0;
  readonly values: ValueScanner;
  private readonly upstream: boolean;
  private readonly table: SeriesTable;
  private readonly unitNanos: number;
  private readonly now: () => Timestamp;
  private lastLayout = Layout.EMPTY;
  /** In a flood of new series, most differ from the one before only in their tag values. */
  private lastTransient: Series | undefined = undefined;

  constructor(upstream: boolean, unitNanos: number, now: () => Timestamp) {
    this.upstream = upstream;
    this.table = upstream ? upstreamTable : internalTable;
    this.values = new ValueScanner(upstream);
    this.unitNanos = unitNanos;
    this.now = now;
  }

  /** The line must start at a name. The bytes must end in a newline at `limit - 1`, with slack behind it. */
  parse(bytes: Buffer, view: DataView, start: number, limit: number): Metric | Flaw {
    const seriesEnd = findSeriesEnd(bytes, view, start);
    const hash = hashBytes(view, start, seriesEnd);
    const entry = this.table.find(hash, view, start, seriesEnd) ?? this.learnSeries(hash, bytes, start, seriesEnd);
    if (entry instanceof Flaw) return entry;

    let at = seriesEnd;
    while (isBlank(bytes[at]!)) at++;
    const expected = entry.layout;
    const keys = expectedKeys.get(expected);
    const scanner = this.values;
    // oxlint-disable-next-line no-new-array -- sized once, as growing would triple its memory
    const values = new Array<FieldValue>(keys.length);
    let matched = 0;
    let more = true;
    while (more && matched < keys.length) {
      const key = keys[matched]!;
      if (at + key.length > limit || !key.standsAt(view, at)) break;
      const newlines = scanner.newlines;
      const flaw = scanner.scan(bytes, view, at + key.length, limit, values, matched);
      if (flaw !== undefined) return flaw;
      if (scanner.type !== expected.typeAt(matched)) {
        scanner.newlines = newlines;
        break;
      }
      matched++;
      more = bytes[scanner.end] === COMMA;
      at = scanner.end + 1;
    }

    let layout = expected;
    if (more || matched < expected.size) {
      values.length = matched;
      const actual = this.parseOtherFields(bytes, view, more ? at : -1, limit, expected, values);
      if (actual instanceof Flaw) return actual;
      this.lastLayout = entry.layout = layout = actual;
    }
    const metric = new Metric(entry.series, layout, values, 0, 0);
    return this.parseEnding(bytes, view, scanner.end, metric) ?? metric;
  }

  private learnSeries(
    hash: number,
    bytes: Buffer,
    start: number,
    end: number,
  ): Pick<SeriesEntry, "series" | "layout"> | Flaw {
    const text = bytes.toString("utf8", start, end);
    const isAdmitted = this.table.admits(hash);
    const model = isAdmitted || text.includes("\\") ? undefined : this.lastTransient;
    const alike = model && tagValuesLike(text, model);
    if (alike !== undefined) return { series: model!.withTransientValues(alike), layout: this.lastLayout };

    const parts = parseSeries(text, this.upstream);
    // Bytes that are not UTF-8 grow when decoded, so the offset can overshoot.
    if (parts instanceof Flaw) return new Flaw(parts.reason, Math.min(start + parts.at, end));
    const { name, keys, values } = parts;
    if (isAdmitted)
      return this.table.add(hash, bytes.subarray(start, end), Series.from(name, keys, values), this.lastLayout);
    const series = Series.transient(name, keys, values);
    if (!text.includes("\\")) this.lastTransient = series;
    return { series, layout: this.lastLayout };
  }

  /** Goes on from `start` (-1 for no more fields) after `values.length` fields were as expected. */
  private parseOtherFields(
    bytes: Buffer,
    view: DataView,
    start: number,
    limit: number,
    expected: Layout,
    values: FieldValue[],
  ): Layout | Flaw {
    let layout = Layout.EMPTY;
    for (let i = 0; i < values.length; i++) layout = layout.with(expected.keyAt(i), expected.typeAt(i));
    const scanner = this.values;
    for (let at = start; at >= 0; at = bytes[scanner.end] === COMMA ? scanner.end + 1 : -1) {
      const equals = findKeyEnd(bytes, at);
      if (equals === at) return new Flaw("expected a field", at);
      if (bytes[equals] !== EQUALS) return new Flaw('expected "=" and a value after the field key', equals);
      if (values.length >= MAX_FIELDS) return new Flaw(`a line can have at most ${MAX_FIELDS} fields`, at);
      const key = unescapeKey(bytes.toString("utf8", at, equals), this.upstream);
      const existing = layout.indexOf(key);
      const flaw = scanner.scan(bytes, view, equals + 1, limit, values, existing < 0 ? values.length : existing);
      if (flaw !== undefined) return flaw;
      layout = layout.with(key, scanner.type);
    }
    return layout;
  }

  /** The optional timestamp and the line end. */
  private parseEnding(bytes: Buffer, view: DataView, start: number, metric: Metric): Flaw | undefined {
    let at = start;
    while (isBlank(bytes[at]!)) at++;
    if (bytes[at] === NEWLINE || bytes[at] === RETURN) {
      metric.setTime(this.now());
    } else {
      const end = scanTime(bytes, view, at, this.unitNanos, metric);
      if (typeof end !== "number") return end;
      for (at = end; isBlank(bytes[at]!);) at++;
    }
    if (bytes[at] === RETURN) at++;
    if (bytes[at] !== NEWLINE) return new Flaw("expected the end of the line", at);
    this.end = at + 1;
    return undefined;
  }
}

function findKeyEnd(bytes: Buffer, start: number): number {
  let at = start;
  for (let byte = bytes[at]!; byte !== EQUALS && byte !== COMMA && !isWhiteSpace(byte); byte = bytes[++at]!) {
    if (byte === BACKSLASH && (bytes[at + 1] === SPACE || !isWhiteSpace(bytes[at + 1]!))) at++;
  }
  return at;
}
