import { HASH } from "../../../line-protocol/syntax.js";
import type { MetricKind } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import type { ParseSink, ParseStream } from "../../../plugin/contracts.js";
import { ParseError } from "../../../plugin/errors.js";
import { LineSplitter } from "../../../plugin/line-splitter.js";
import { MetricBuilder, type ReadingOptions } from "./metric-builder.js";
import { readNumber, timeOfMillis } from "./numbers.js";
import { OpenDistributions } from "./open-distributions.js";
import { SampleLine, skipBlanks } from "./sample-line.js";
import { TextScanner } from "./text-scanner.js";

/** Families whose type is remembered. Past this, all are forgotten when the next one is declared. */
const MAX_FAMILIES = 100_000;
const SUFFIX = /^(.+)_(count|sum|bucket)$/s;
const KINDS = new Map<string, MetricKind>([
  ...(["counter", "gauge", "summary", "histogram", "untyped"] as const).map((kind) => [kind, kind] as const),
  ["gaugehistogram", "histogram"],
  ["gauge_histogram", "histogram"],
]);

/** What the samples of one name are: values of a family, or the counts or sums of its distributions. */
interface Role {
  readonly family: MetricBuilder;
  readonly part: "value" | "count" | "sum";
}

/** Reads one document in the Prometheus text format, piece by piece. */
export class PrometheusText implements ParseStream {
  private readonly options: ReadingOptions;
  private readonly sink: ParseSink;
  private readonly lines: LineSplitter;
  private readonly sample = new SampleLine();
  private readonly roles = new Map<string, Role>();
  private readonly distributions = new OpenDistributions();
  private readonly now: Timestamp;
  private lastName = "";
  private lastRole: Role | undefined = undefined;
  private lastMillis = 0;
  private lastTime: Timestamp;

  constructor(options: ReadingOptions, sink: ParseSink) {
    this.options = options;
    this.sink = sink;
    this.lastTime = this.now = options.now();
    this.lines = new LineSplitter(sink, (bytes, start, end) => this.readLine(bytes, start, end));
  }

  write(chunk: Buffer): void {
    this.lines.write(chunk);
  }

  end(): void {
    this.lines.end();
    this.distributions.flush();
  }

  private readLine(bytes: Buffer, start: number, end: number): void {
    const first = skipBlanks(bytes, start, end);
    if (first === end) return;
    if (bytes[first] === HASH) return this.readComment(bytes.toString("utf8", start, end), first - start + 1);
    const { sample } = this;
    sample.read(bytes, start, first, end);
    if (this.lastRole === undefined || sample.name !== this.lastName) {
      this.lastName = sample.name;
      this.lastRole = this.roles.get(sample.name) ?? this.remember(sample.name, this.impliedRole(sample.name));
    }
    const role = this.lastRole;
    const label = role.family.boundLabel;
    if (label === undefined) role.family.scalar(sample.series, sample.value, this.timeOf(sample.millis));
    else this.addToDistribution(role, label, sample.series, sample.value);
  }

  private readComment(line: string, at: number): void {
    const scanner = new TextScanner(line, at);
    if (scanner.word() !== "TYPE" || scanner.peek() < 0) return;
    const name = scanner.declaredName();
    const type = scanner.rest();
    if (type === "") return;
    const kind = KINDS.get(type.toLowerCase());
    if (kind === undefined) throw scanner.flaw("the type must be counter, gauge, histogram, summary or untyped");
    const known = this.roles.get(name)?.family;
    if (known?.name === name && known.kind === kind) return;
    this.lastRole = undefined;
    this.distributions.endFamily();
    for (const suffix of ["count", "sum", "bucket"])
      if (known !== undefined && this.roles.get(`${name}_${suffix}`)?.family === known)
        this.roles.delete(`${name}_${suffix}`);
    this.remember(name, this.familyRole(name, kind));
  }

  /** The role of a name that no TYPE line has declared. */
  private impliedRole(name: string): Role {
    const [, stem = "", suffix] = SUFFIX.exec(name) ?? [];
    const family = this.roles.get(stem)?.family;
    if (family?.name === stem && family.boundLabel !== undefined) {
      if (suffix === "count" || suffix === "sum") return { family, part: suffix };
      if (family.kind === "histogram") return { family, part: "value" };
    }
    return this.familyRole(name, "untyped");
  }

  private familyRole(name: string, kind: MetricKind): Role {
    if (this.roles.size >= MAX_FAMILIES) this.roles.clear();
    return { family: new MetricBuilder(name, kind, this.options.metricVersion, this.sink), part: "value" };
  }

  private remember(name: string, role: Role): Role {
    this.roles.set(name, role);
    return role;
  }

  private addToDistribution({ family, part }: Role, label: string, series: Series, value: number): void {
    const boundText = series.tag(label);
    const bound = boundText === undefined ? NaN : this.boundOf(boundText, label);
    if (value < 0 && (part === "count" || (part === "value" && label === "le")))
      throw new ParseError("a count cannot be negative");
    const open = this.distributions.find(family, series, this.now);
    if (this.sample.millis !== 0) open.time = this.timeOf(this.sample.millis);
    if (part === "sum") {
      open.sum = value;
    } else if (part === "count") {
      open.count = label === "le" ? value : Math.trunc(value);
    } else if (!Number.isNaN(bound)) {
      open.bounds.push(bound);
      open.values.push(value);
      if (this.options.metricVersion === 2) open.partSeries.push(series);
    }
  }

  private boundOf(text: string, label: string): number {
    if (text === "+Inf") return Infinity;
    return text.length < 16 && /^\d+(?:\.\d+)?$/.test(text) ? Number(text) : readNumber(text, `label "${label}"`);
  }

  private timeOf(millis: number): Timestamp {
    if (millis <= 0 || this.options.ignoreTimestamp) return this.now;
    if (millis !== this.lastMillis) {
      this.lastMillis = millis;
      this.lastTime = timeOfMillis(millis);
    }
    return this.lastTime;
  }
}
