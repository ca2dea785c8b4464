import { MAX_INT64 } from "../../../metric/integers.js";
import type { Metric } from "../../../metric/metric.js";
import { toNanos } from "../../../metric/timestamp.js";
import {
  type DataKind,
  type DataPoint,
  type ExportRequest,
  type MetricData,
  type NumberValue,
  type OtlpMetric,
  type ScopeMetrics,
  TEMPORALITY,
} from "../../shared/opentelemetry/messages.js";
import { attributesOf, type Placement, placements } from "./placement.js";
import { type DistributionPiece, readMetric } from "./reading.js";

interface OpenDistribution {
  readonly name: string;
  readonly placement: Placement;
  readonly point: DataPoint;
  readonly parts: Map<number, number>;
  kind: "histogram" | "summary" | undefined;
  count: number | undefined;
}

/** Builds one request from metrics that share their time. */
export class RequestBuilder {
  private readonly extraAttributes: ReadonlyMap<string, string>;
  private readonly resources = new Map<string, { placement: Placement; scopeMetrics: ScopeMetrics[] }>();
  private readonly scopes = new Map<string, OtlpMetric[]>();
  private readonly points = new Map<string, DataPoint[]>();
  private readonly distributions = new Map<string, OpenDistribution>();

  /** `extraAttributes` go on every resource. */
  constructor(extraAttributes: ReadonlyMap<string, string>) {
    this.extraAttributes = extraAttributes;
  }

  /** False if the metric has nothing to send. */
  add(metric: Metric): boolean {
    const reading = readMetric(metric);
    const times = { startTimeUnixNano: startOf(metric), timeUnixNano: String(toNanos(metric)) };
    if (!("scalars" in reading)) {
      this.addPiece(reading, placements[reading.boundTag].get(metric.series), times);
      return true;
    }
    const placement = placements.none.get(metric.series);
    for (const { name, index } of reading.scalars) {
      const point = { attributes: placement.attributes, ...times, ...numberAt(metric, index) };
      this.pointsOf(placement, name, reading.kind).push(point);
    }
    return reading.scalars.length > 0;
  }

  finish(): ExportRequest {
    for (const { name, placement, point, parts, kind = "histogram", count } of this.distributions.values()) {
      const sorted = [...parts].sort(([a], [b]) => a - b);
      const total = count ?? parts.get(Infinity) ?? 0;
      const shape =
        kind === "histogram"
          ? bucketsOf(sorted, total)
          : { quantileValues: sorted.map(([quantile, value]) => ({ quantile, value })) };
      this.pointsOf(placement, name, kind).push({ ...point, count: countText(total), ...shape });
    }
    const resourceMetrics = Array.from(this.resources.values(), ({ placement, scopeMetrics }) => ({
      resource: { attributes: attributesOf(new Map([...placement.resource, ...this.extraAttributes])) },
      scopeMetrics,
    }));
    return { resourceMetrics };
  }

  private addPiece(piece: DistributionPiece, placement: Placement, times: DataPoint): void {
    const { name, kind, count, sum } = piece;
    const key = placement.scopeKey + placement.pointKey + name;
    let open = this.distributions.get(key);
    if (open === undefined) {
      open = { name, placement, point: { attributes: placement.attributes, ...times }, parts: new Map(), kind, count };
      this.distributions.set(key, open);
    }
    open.kind ??= kind;
    open.count = count ?? open.count;
    open.point.sum = sum ?? open.point.sum;
    for (const [bound, value] of piece.parts) open.parts.set(bound, value);
  }

  private pointsOf(placement: Placement, name: string, kind: DataKind): DataPoint[] {
    const hasTemporality = kind === "sum" || kind === "histogram";
    const temporality = placement.isDelta && hasTemporality ? "delta" : "cumulative";
    const key = `${placement.scopeKey}${kind} ${temporality} ${name}`;
    let dataPoints = this.points.get(key);
    if (dataPoints === undefined) {
      this.points.set(key, (dataPoints = []));
      const data: MetricData = { dataPoints };
      if (hasTemporality) data.aggregationTemporality = TEMPORALITY[temporality];
      if (kind === "sum") data.isMonotonic = true;
      this.metricsOf(placement).push({ name, [kind]: data });
    }
    return dataPoints;
  }

  private metricsOf(placement: Placement): OtlpMetric[] {
    const { resourceKey, scopeKey, scope } = placement;
    let metrics = this.scopes.get(scopeKey);
    if (metrics === undefined) {
      this.scopes.set(scopeKey, (metrics = []));
      if (!this.resources.has(resourceKey)) this.resources.set(resourceKey, { placement, scopeMetrics: [] });
      this.resources.get(resourceKey)!.scopeMetrics.push({ scope, metrics });
    }
    return metrics;
  }
}

function numberAt({ layout, values }: Metric, index: number): NumberValue {
  const value = values[index] as number | bigint;
  return layout.typeAt(index) === "float" || value > MAX_INT64 ? { asDouble: Number(value) } : { asInt: String(value) };
}

/** `inputs.statsd` writes this field. */
function startOf(metric: Metric): string | undefined {
  const text = metric.field("start_time");
  const millis = typeof text === "string" && /^\d{4}-\d\d-\d\dT/.test(text) ? Date.parse(text) : NaN;
  return millis > 0 ? `${millis}000000` : undefined;
}

/** OTLP counts each bucket by itself, and has one more bucket than bounds. Counts that ever fall are taken as such already. */
function bucketsOf(parts: readonly (readonly [number, number])[], total: number): DataPoint {
  const given = parts.map(([, count]) => Math.trunc(count));
  const isCumulative = given.every((count, i) => count >= (given[i - 1] ?? 0));
  const counts = isCumulative ? given.map((count, i) => count - (given[i - 1] ?? 0)) : given;
  const explicitBounds = parts.map(([bound]) => bound).filter((bound) => bound !== Infinity);
  if (explicitBounds.length === counts.length) counts.push(counts.reduce((rest, count) => rest - count, total));
  return { bucketCounts: counts.map(countText), explicitBounds };
}

function countText(count: number): string {
  return count > 0 && count < 2 ** 64 ? String(BigInt(Math.trunc(count))) : "0";
}
