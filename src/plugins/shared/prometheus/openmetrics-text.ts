import { parseGoFloat } from "../../../languages/go-number.js";
import { HASH } from "../../../line-protocol/syntax.js";
import type { Metric } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import type { ParseSink, ParseStream } from "../../../plugin/contracts.js";
import { ParseError } from "../../../plugin/errors.js";
import { LineSplitter } from "../../../plugin/line-splitter.js";
import { MetricBuilder, type ReadingOptions, seriesOfLabels } from "./metric-builder.js";
import { readNumber, timeOfMillis } from "./numbers.js";
import { MAX_HELD_LINES } from "./open-distributions.js";
import { FAMILY_TYPES, type FamilyType, kindOf, MEASUREMENT, Point } from "./openmetrics-point.js";
import { TextScanner } from "./text-scanner.js";

const DISTRIBUTION_SUFFIXES = ["_bucket", "_count", "_sum", "_gcount", "_gsum", "_created"];
/** What may follow a family's name in the names of its samples. */
const SUFFIXES: Readonly<Record<FamilyType, readonly string[]>> = {
  unknown: [""],
  gauge: [""],
  counter: ["", "_total", "_created"],
  stateset: [""],
  info: ["", "_info"],
  histogram: DISTRIBUTION_SUFFIXES,
  gaugehistogram: DISTRIBUTION_SUFFIXES,
  summary: ["", "_count", "_sum", "_created"],
};

interface Family {
  readonly type: FamilyType;
  readonly unit: string;
  readonly builder: MetricBuilder;
}

interface OpenPoint {
  readonly point: Point;
  readonly family: Family;
  readonly series: Series;
  readonly millis: number;
  lines: number;
}

/** Reads one document in the OpenMetrics text format, piece by piece. */
export class OpenMetricsText implements ParseStream {
  private readonly options: ReadingOptions;
  private readonly sink: ParseSink;
  private readonly lines: LineSplitter;
  private readonly now: Timestamp;
  /** Kept back until "# EOF" shows that the document was not cut off. */
  private readonly held: Metric[] = [];
  private declared: Family;
  private open: OpenPoint | undefined = undefined;
  private isComplete = false;

  constructor(options: ReadingOptions, sink: ParseSink) {
    this.options = options;
    this.sink = sink;
    this.now = options.now();
    this.declared = this.family("", "unknown", "");
    this.lines = new LineSplitter(sink, (bytes, start, end) => this.readLine(bytes.toString("utf8", start, end)));
  }

  write(chunk: Buffer): void {
    this.lines.write(chunk);
    if (this.held.length > MAX_HELD_LINES) this.release();
  }

  end(): void {
    this.lines.end();
    if (!this.isComplete)
      throw new ParseError(
        'the data does not end with "# EOF": it was cut off, or it needs data_format = "prometheus"',
      );
    this.closePoint();
    this.release();
  }

  private release(): void {
    for (const metric of this.held.splice(0)) this.sink.add(metric);
  }

  private readLine(line: string): void {
    const scanner = new TextScanner(line, 0, true);
    const first = scanner.peek();
    if (first < 0) return;
    if (this.isComplete) throw scanner.flaw('nothing may follow "# EOF"');
    if (first === HASH) this.readMetadata(scanner);
    else this.readSample(scanner);
  }

  private readMetadata(scanner: TextScanner): void {
    const keyword = scanner.word() === "#" ? scanner.word() : "";
    if (keyword === "EOF") return void (this.isComplete = true);
    if (keyword !== "TYPE" && keyword !== "UNIT" && keyword !== "HELP")
      throw new ParseError('OpenMetrics has no comments: expected "# TYPE", "# UNIT", "# HELP" or "# EOF"');
    const name = scanner.declaredName();
    if (name !== this.declared.builder.name) this.declared = this.family(name, "unknown", "");
    const text = scanner.rest();
    if (keyword === "UNIT") {
      if (text !== "" && !name.endsWith(`_${text}`)) throw scanner.flaw("the name must end with the unit");
      this.declared = this.family(name, this.declared.type, text);
    } else if (keyword === "TYPE" && text !== this.declared.type) {
      const type = FAMILY_TYPES.find((each) => each === text);
      if (type === undefined) throw scanner.flaw(`the type must be one of ${FAMILY_TYPES.join(", ")}`);
      this.declared = this.family(name, type, this.declared.unit);
    }
  }

  private readSample(scanner: TextScanner): void {
    const { name, keys, values } = scanner.sample();
    const value = readNumber(scanner.word(), "value");
    const millis = scanner.peek() < 0 || scanner.peek() === HASH ? 0 : readMillis(scanner.word());
    if (scanner.peek() >= 0 && !/^# \{.*\} \S/.test(scanner.rest()))
      throw scanner.flaw("only a timestamp and an exemplar can follow the value");

    if (this.isStrayTotal(name))
      return this.sink.warn(new ParseError("a counter has no such sample, so it is left out", { text: name }));
    const family = this.familyOf(name);
    const labels = new Map(keys.map((key, i) => [key, values[i]!]));
    const partLabel = family.type === "stateset" ? family.builder.name : (family.builder.boundLabel ?? "");
    const part = labels.get(partLabel) ?? "";
    labels.delete(partLabel);
    if (family.unit !== "") labels.set("unit", family.unit);
    const point = this.pointAt(family, seriesOfLabels(MEASUREMENT, labels), millis);

    const suffix = name.slice(family.builder.name.length);
    if (suffix === "_created") point.created = value;
    else if (suffix.endsWith("sum")) point.sum = value;
    else if (suffix.endsWith("count")) point.count = Math.trunc(value);
    else if (family.type === "stateset") point.states.push([part, value > 0]);
    else if (partLabel === "") point.value = value;
    else {
      // Adding zero turns -0 into 0.
      point.bounds.push((parseGoFloat(part) ?? NaN) + 0);
      point.values.push(partLabel === "le" ? Math.trunc(value) : value);
    }
  }

  /** Some servers, such as Dovecot, end a counter with a `_count` or `_sum` of its members. */
  private isStrayTotal(sampleName: string): boolean {
    const { type, builder } = this.declared;
    return type === "counter" && (sampleName === `${builder.name}_count` || sampleName === `${builder.name}_sum`);
  }

  private familyOf(sampleName: string): Family {
    const { type, builder } = this.declared;
    if (sampleName.startsWith(builder.name) && SUFFIXES[type].includes(sampleName.slice(builder.name.length)))
      return this.declared;
    const last = this.open?.family;
    return last?.type === "unknown" && last.builder.name === sampleName ? last : this.family(sampleName, "unknown", "");
  }

  private family(name: string, type: FamilyType, unit: string): Family {
    const sink = { add: (metric: Metric) => void this.held.push(metric) };
    return { type, unit, builder: new MetricBuilder(name, kindOf(type), this.options.metricVersion, sink) };
  }

  private pointAt(family: Family, series: Series, millis: number): Point {
    const { open } = this;
    const isSame = open?.family === family && open.millis === millis && open.series.key === series.key;
    if (isSame && ++open.lines <= MAX_HELD_LINES) return open.point;
    this.closePoint();
    this.open = { point: new Point(), family, series, millis, lines: 1 };
    return this.open.point;
  }

  private closePoint(): void {
    if (this.open === undefined) return;
    const { point, family, series, millis } = this.open;
    const time = millis === 0 || this.options.ignoreTimestamp ? this.now : timeOfMillis(millis);
    point.emit(family.builder, family.type, series, time);
  }
}

/** Seconds, cut to milliseconds on their digits so that no rounding of a float shows. */
function readMillis(text: string): number {
  const [, whole, fraction = ""] = /^(-?\d+)\.(\d+)$/.exec(text) ?? [];
  const millis =
    whole === undefined
      ? Math.trunc(readNumber(text, "timestamp") * 1000)
      : Number(whole + fraction.padEnd(3, "0").slice(0, 3));
  if (!Number.isSafeInteger(millis)) throw new ParseError("the timestamp is out of range; it counts seconds");
  return millis;
}
