import type { ByteWriter } from "../../../line-protocol/byte-writer.js";
import type { NativeHistogram, Side } from "../../shared/prometheus/native-histogram.js";
import { WireWriter } from "../../shared/prometheus/wire-writer.js";
import type { TimeSeries } from "./series-batch.js";

/** Appends a `prometheus.WriteRequest` message. */
export function writeRequest(out: ByteWriter, all: readonly TimeSeries[]): void {
  const wire = new WireWriter(out);
  for (const series of all) wire.message(1, () => writeSeries(wire, series));
}

function writeSeries(wire: WireWriter, { labels, samples, native }: TimeSeries): void {
  for (const { name, value } of labels) {
    wire.message(1, () => {
      wire.string(1, name);
      wire.string(2, value);
    });
  }
  for (const { value, millis } of samples) {
    wire.message(2, () => {
      if (value !== 0) wire.double(1, value);
      if (millis !== 0) wire.int(2, millis);
    });
  }
  if (native !== undefined) wire.message(4, () => writeHistogram(wire, native.histogram, native.millis));
}

function writeHistogram(wire: WireWriter, histogram: NativeHistogram, millis: number): void {
  wire.double(2, histogram.count);
  if (histogram.sum !== 0) wire.double(3, histogram.sum);
  if (histogram.schema !== 0) wire.zigzag(4, histogram.schema);
  if (histogram.zeroThreshold !== 0) wire.double(5, histogram.zeroThreshold);
  wire.double(7, histogram.zeroCount);
  writeSide(wire, 8, histogram.negative);
  writeSide(wire, 11, histogram.positive);
  if (histogram.resetHint !== 0) wire.int(14, histogram.resetHint);
  if (millis !== 0) wire.int(15, millis);
}

/** Float counts come two fields after their spans. */
function writeSide(wire: WireWriter, spansField: number, { spans, counts }: Side): void {
  for (const { offset, length } of spans) {
    wire.message(spansField, () => {
      if (offset !== 0) wire.zigzag(1, offset);
      if (length !== 0) wire.int(2, length);
    });
  }
  wire.packedDoubles(spansField + 2, counts);
}
