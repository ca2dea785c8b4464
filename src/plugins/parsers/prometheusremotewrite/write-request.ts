import { ParseError } from "../../../plugin/errors.js";
import {
  emptyHistogram,
  isKnownSchema,
  type NativeHistogram,
  type Side,
} from "../../shared/prometheus/native-histogram.js";
import { readLabel, WireReader } from "../../shared/prometheus/wire-reader.js";

/** Buckets and spans of one native histogram, each of which can become a field. */
const MAX_BUCKETS = 30_000;
const NEGATIVE_SPANS = 8;
const POSITIVE_SPANS = 11;

export interface Stamped<T> {
  value: T;
  millis: number;
}

export interface TimeSeries {
  readonly labels: Map<string, string>;
  readonly samples: Stamped<number>[];
  readonly histograms: Stamped<NativeHistogram>[];
}

/** The series of a `prometheus.WriteRequest` message. */
export function* readWriteRequest(data: Buffer): Generator<TimeSeries> {
  const request = new WireReader(data);
  for (let field = request.next(); field !== 0; field = request.next()) {
    if (field === 1) yield readSeries(request.message());
    else request.skip();
  }
}

function readSeries(message: WireReader): TimeSeries {
  const series: TimeSeries = { labels: new Map(), samples: [], histograms: [] };
  for (let field = message.next(); field !== 0; field = message.next()) {
    if (field === 1) readLabel(message.uncountedMessage(), series.labels);
    else if (field === 2) series.samples.push(readSample(message.message()));
    else if (field === 4) series.histograms.push(readHistogram(message.message()));
    else message.skip();
  }
  return series;
}

function readSample(message: WireReader): Stamped<number> {
  const sample = { value: 0, millis: 0 };
  for (let field = message.next(); field !== 0; field = message.next()) {
    if (field === 1) sample.value = message.double();
    else if (field === 2) sample.millis = message.int();
    else message.skip();
  }
  return sample;
}

function readHistogram(message: WireReader): Stamped<NativeHistogram> {
  const value = emptyHistogram();
  const { positive, negative } = value;
  let millis = 0;
  for (let field = message.next(); field !== 0; field = message.next()) {
    if (field < NEGATIVE_SPANS) readTotal(message, field, value);
    else if (field < POSITIVE_SPANS) readSidePart(message, field - NEGATIVE_SPANS, negative);
    else if (field < 14) readSidePart(message, field - POSITIVE_SPANS, positive);
    else if (field === 14) value.resetHint = message.int() & 0xff;
    else if (field === 15) millis = message.int();
    else if (field === 16) message.repeated("double", value.customBounds);
    else message.skip();
  }
  if (!isKnownSchema(value.schema)) throw new ParseError(`a native histogram has the unknown schema ${value.schema}`);
  if (positive.counts.length + positive.spans.length + negative.counts.length + negative.spans.length > MAX_BUCKETS)
    throw new ParseError(`a native histogram has more than ${MAX_BUCKETS} buckets and spans`);
  return { value, millis };
}

function readTotal(message: WireReader, field: number, histogram: NativeHistogram): void {
  if (field <= 2) histogram.count = field === 1 ? message.uint() : message.double();
  else if (field === 3) histogram.sum = message.double();
  else if (field === 4) histogram.schema = message.zigzag();
  else if (field === 5) histogram.zeroThreshold = message.double();
  else histogram.zeroCount = field === 6 ? message.uint() : message.double();
}

/** Each side has three fields in a row: spans, whole counts as differences, and float counts. */
function readSidePart(message: WireReader, part: number, { spans, counts }: Side): void {
  if (part === 2) return message.repeated("double", counts);
  if (part === 1) {
    const known = counts.length;
    message.repeated("zigzag", counts);
    for (let i = Math.max(known, 1); i < counts.length; i++) counts[i]! += counts[i - 1]!;
    return;
  }
  const fields = message.message();
  const span = { offset: 0, length: 0 };
  for (let field = fields.next(); field !== 0; field = fields.next()) {
    if (field === 1) span.offset = fields.zigzag() | 0;
    else if (field === 2) span.length = fields.uint() >>> 0;
    else fields.skip();
  }
  spans.push(span);
}
