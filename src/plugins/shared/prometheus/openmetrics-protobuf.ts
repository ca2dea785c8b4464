import type { Metric } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";
import { NANOS_PER_SECOND, type Timestamp } from "../../../metric/timestamp.js";
import { MetricBuilder, type ReadingOptions, seriesOfLabels } from "./metric-builder.js";
import { FAMILY_TYPES, type FamilyType, kindOf, MEASUREMENT, Point } from "./openmetrics-point.js";
import { readBucket, readQuantile } from "./prometheus-protobuf.js";
import { readLabel, WireReader } from "./wire-reader.js";

/** The field of a point that holds the value of each type. */
const VALUE_FIELDS: Readonly<Record<FamilyType, number>> = {
  unknown: 1,
  gauge: 2,
  counter: 3,
  histogram: 4,
  gaugehistogram: 4,
  stateset: 5,
  info: 6,
  summary: 7,
};
const TIME_FIELD = 8;

interface Family {
  name: string;
  type: FamilyType | undefined;
  unit: string;
  readonly members: WireReader[];
}

/** Reads an `openmetrics.MetricSet` message. */
export function readOpenMetricsProtobuf(data: Buffer, options: ReadingOptions): Metric[] {
  const metrics: Metric[] = [];
  const sink = { add: (metric: Metric) => void metrics.push(metric) };
  const now = options.now();
  for (const message of messagesOf(new WireReader(data))) {
    const { name, type, unit, members } = readFamily(message);
    if (type === undefined) continue;
    const builder = new MetricBuilder(name, kindOf(type), options.metricVersion, sink);
    for (const member of members) {
      const { series, points } = readMember(member, unit);
      for (const each of points) {
        const { value, time } = readPoint(each, type);
        if (value !== undefined) emit(value, builder, type, series, options.ignoreTimestamp ? now : (time ?? now));
      }
    }
  }
  return metrics;
}

/** The messages in a repeated field number 1. */
function messagesOf(message: WireReader): WireReader[] {
  const messages: WireReader[] = [];
  for (let field = message.next(); field !== 0; field = message.next()) {
    if (field === 1) messages.push(message.message());
    else message.skip();
  }
  return messages;
}

function readFamily(message: WireReader): Family {
  const family: Family = { name: "", type: "unknown", unit: "", members: [] };
  for (let field = message.next(); field !== 0; field = message.next()) {
    if (field === 1) family.name = message.string();
    else if (field === 2) family.type = FAMILY_TYPES[message.int()];
    else if (field === 3) family.unit = message.string();
    else if (field === 5) family.members.push(message.message());
    else message.skip();
  }
  return family;
}

function readMember(message: WireReader, unit: string): { series: Series; points: WireReader[] } {
  const labels = new Map<string, string>();
  const points: WireReader[] = [];
  for (let field = message.next(); field !== 0; field = message.next()) {
    if (field === 1) readLabel(message.uncountedMessage(), labels);
    else if (field === 2) points.push(message.message());
    else message.skip();
  }
  if (unit !== "") labels.set("unit", unit);
  return { series: seriesOfLabels(MEASUREMENT, labels), points };
}

function readPoint(message: WireReader, type: FamilyType): { value?: WireReader; time?: Timestamp } {
  const point: { value?: WireReader; time?: Timestamp } = {};
  for (let field = message.next(); field !== 0; field = message.next()) {
    if (field === VALUE_FIELDS[type]) point.value = message.message();
    else if (field === TIME_FIELD) point.time = readTime(message.message());
    else message.skip();
  }
  return point;
}

function emit(value: WireReader, builder: MetricBuilder, type: FamilyType, series: Series, time: Timestamp): void {
  const point = new Point();
  const infoLabels = new Map<string, string>();
  if (type === "info") for (const label of messagesOf(value)) readLabel(label, infoLabels);
  else if (type === "stateset") for (const state of messagesOf(value)) point.states.push(readState(state));
  else readNumbers(value, point, builder);
  const tagged = infoLabels.size === 0 ? series : seriesOfLabels(MEASUREMENT, [...series.tags(), ...infoLabels]);
  point.emit(builder, type, tagged, time);
}

/** The first two fields are the value of a scalar, and the sum of a distribution. */
function readNumbers(message: WireReader, point: Point, { kind, boundLabel }: MetricBuilder): void {
  for (let field = message.next(); field !== 0; field = message.next()) {
    if (field === 1) point.sum = point.value = message.double();
    else if (field === 2) point.sum = point.value = kind === "counter" ? message.uint() : message.int();
    else if (boundLabel === undefined || field > 5) message.skip();
    else if (field === 3) point.count = message.uint();
    else if (field === 4) point.created = inSeconds(readTime(message.message()));
    else (kind === "histogram" ? readBucket : readQuantile)(message.message(), point);
  }
}

function readState(message: WireReader): [name: string, isOn: boolean] {
  const state: [string, boolean] = ["", false];
  for (let field = message.next(); field !== 0; field = message.next()) {
    if (field === 1) state[1] = message.uint() !== 0;
    else if (field === 2) state[0] = message.string();
    else message.skip();
  }
  return state;
}

function readTime(message: WireReader): Timestamp {
  let seconds = 0;
  let nanos = 0;
  for (let field = message.next(); field !== 0; field = message.next()) {
    if (field === 1) seconds = message.int();
    else if (field === 2) nanos = message.int() | 0;
    else message.skip();
  }
  const carry = Math.floor(nanos / NANOS_PER_SECOND);
  return { seconds: seconds + carry, nanos: nanos - carry * NANOS_PER_SECOND };
}

function inSeconds({ seconds, nanos }: Timestamp): number {
  return seconds + nanos / NANOS_PER_SECOND;
}
