import { formatGoFloat } from "../../../languages/go-number.js";
import { Metric, type MetricKind } from "../../../metric/metric.js";
import { Series } from "../../../metric/series.js";
import { fromNanos } from "../../../metric/timestamp.js";
import { GrpcError } from "../../shared/opentelemetry/grpc.js";
import {
  type DataPoint,
  type Exemplar,
  type ExportRequest,
  type NumberValue,
  type OtlpMetric,
  SCOPE_TAGS,
  TEMPORALITY,
} from "../../shared/opentelemetry/messages.js";
import { setAttributes } from "./attributes.js";

/** A resource's attributes are repeated on each of its metrics, so a small request could fill the memory. */
export const MAX_TAG_CHARACTERS = 128 * 1024 * 1024;
const CHARACTERS_PER_TAG = 16;

type TagMap = ReadonlyMap<string, string>;

/** Turns one request into metrics, in the layout of Prometheus metric version 1 or 2. */
export class Conversion {
  readonly metrics: Metric[] = [];
  /** Points that gave no metric, and the reason for the first. */
  rejected = 0;
  reason = "";
  private readonly isFirstVersion: boolean;
  private characters = 0;

  constructor(request: ExportRequest, isFirstVersion: boolean) {
    this.isFirstVersion = isFirstVersion;
    for (const { resource, scopeMetrics = [] } of request.resourceMetrics ?? []) {
      const resourceTags = setAttributes(new Map(), resource?.attributes);
      for (const { scope = {}, metrics = [] } of scopeMetrics) {
        const tags = this.copy(resourceTags);
        if (scope.name) tags.set(SCOPE_TAGS.name, scope.name);
        if (scope.version) tags.set(SCOPE_TAGS.version, scope.version);
        setAttributes(tags, scope.attributes);
        for (const metric of metrics) this.addMetric(metric, tags);
      }
    }
  }

  private addMetric(
    { name = "", gauge, sum, histogram, summary, exponentialHistogram }: OtlpMetric,
    shared: TagMap,
  ): void {
    const isCounter = sum?.isMonotonic === true && sum.aggregationTemporality === TEMPORALITY.cumulative;
    for (const point of (gauge ?? sum ?? histogram ?? summary ?? exponentialHistogram)?.dataPoints ?? []) {
      const tags = setAttributes(this.copy(shared), point.attributes);
      if (name === "") this.reject(name, "a metric needs a name");
      else if (exponentialHistogram !== undefined) this.reject(name, "exponential histograms are not supported");
      else if (histogram !== undefined) this.addHistogram(name, tags, point);
      else if (summary !== undefined) this.addSummary(name, tags, point);
      else if (hasNumber(point)) {
        const kind = isCounter ? "counter" : "gauge";
        setNumber(this.begin(name, tags, point, kind), this.isFirstVersion ? kind : name, point);
      }
      for (const exemplar of point.exemplars ?? []) this.addExemplar(name, exemplar);
    }
  }

  private addHistogram(name: string, tags: TagMap, point: DataPoint): void {
    const { bucketCounts = [], explicitBounds = [] } = point;
    const spare = bucketCounts.length - explicitBounds.length;
    if (bucketCounts.length > 0 && spare !== 0 && spare !== 1)
      return this.reject(name, `${bucketCounts.length} buckets do not fit ${explicitBounds.length} bounds`);
    const totals = this.begin(name, tags, point, "histogram").setField(
      this.keyOf(name, "count"),
      Number(point.count ?? 0),
    );
    for (const part of ["sum", "min", "max"] as const)
      if (point[part] !== undefined) totals.setField(this.keyOf(name, part), point[part]);
    let below = 0;
    bucketCounts.forEach((count, i) =>
      this.addPart(totals, "le", explicitBounds[i] ?? Infinity, `${name}_bucket`, (below += Number(count))),
    );
  }

  private addSummary(name: string, tags: TagMap, point: DataPoint): void {
    const totals = this.begin(name, tags, point, "summary")
      .setField(this.keyOf(name, "count"), Number(point.count ?? 0))
      .setField(this.keyOf(name, "sum"), point.sum ?? 0);
    for (const { quantile = 0, value = 0 } of point.quantileValues ?? [])
      this.addPart(totals, "quantile", quantile, name, value);
  }

  /** A bucket or quantile: a field of the totals in version 1, and a metric of its own in version 2. */
  private addPart(totals: Metric, tag: string, bound: number, key: string, value: number): void {
    const label = formatGoFloat(bound, "f");
    if (this.isFirstVersion) return void totals.setField(label, value);
    this.spend(totals.series.key.length + key.length);
    this.metrics.push(Metric.inSeries(totals.series.withTag(tag, label), totals, totals.kind).setField(key, value));
  }

  private addExemplar(name: string, exemplar: Exemplar): void {
    const [trace, span] = [hexId(exemplar.traceId), hexId(exemplar.spanId)];
    if (trace === undefined || span === undefined || !hasNumber(exemplar)) return;
    const tags = setAttributes(new Map(), exemplar.filteredAttributes).set("trace_id", trace).set("span_id", span);
    this.spend(name.length);
    setNumber(this.add(`${name}_exemplar`, tags, exemplar.timeUnixNano, "untyped"), "gauge", exemplar);
  }

  private begin(name: string, tags: TagMap, point: DataPoint, kind: MetricKind): Metric {
    this.spend(name.length);
    const metric = this.add(this.isFirstVersion ? name : "prometheus", tags, point.timeUnixNano, kind);
    const start = signed(point.startTimeUnixNano);
    return start === 0n ? metric : metric.setField("start_time_unix_nano", start);
  }

  private add(name: string, tags: TagMap, time: string | undefined, kind: MetricKind): Metric {
    const series = Series.from(name, [...tags.keys()], [...tags.values()]);
    const metric = Metric.inSeries(series, fromNanos(signed(time)), kind);
    this.metrics.push(metric);
    return metric;
  }

  private keyOf(name: string, part: string): string {
    return this.isFirstVersion ? part : `${name}_${part}`;
  }

  private copy(tags: TagMap): Map<string, string> {
    for (const [key, value] of tags) this.spend(CHARACTERS_PER_TAG + key.length + value.length);
    return new Map(tags);
  }

  private spend(characters: number): void {
    if ((this.characters += characters) > MAX_TAG_CHARACTERS)
      throw new GrpcError("RESOURCE_EXHAUSTED", `the request gives over ${MAX_TAG_CHARACTERS} characters of tags`);
  }

  private reject(name: string, reason: string): void {
    this.rejected++;
    this.reason ||= `${JSON.stringify(name.slice(0, 200))}: ${reason}`;
  }
}

function signed(digits = "0"): bigint {
  return BigInt.asIntN(64, BigInt(digits));
}

function hasNumber({ asInt, asDouble }: NumberValue): boolean {
  return (asInt ?? asDouble) !== undefined;
}

function setNumber(metric: Metric, key: string, { asInt, asDouble }: NumberValue): void {
  metric.setField(key, asDouble ?? signed(asInt));
}

/** An id of all zeros is no id. */
function hexId(base64 = ""): string | undefined {
  const bytes = Buffer.from(base64, "base64");
  return bytes.some(Boolean) ? bytes.toString("hex") : undefined;
}
