// A batch of metrics as bytes that stand alone. docs/delivery.md describes the format.
import { ByteWriter, Snippet } from "../line-protocol/byte-writer.js";
import { hashBytes, SeriesTable } from "../line-protocol/series-table.js";
import { type FieldType, Layout } from "../metric/layout.js";
import type { Metric } from "../metric/metric.js";
import { Series } from "../metric/series.js";
import { ShapeCache } from "../metric/shape.js";
import { ValuesReader, writeText, writeUint32, writeValues } from "./values-codec.js";

const TYPES: readonly FieldType[] = ["float", "int", "uint", "bool", "string"];
/** Hashing reads a word at a time, so a block ends with this much padding. */
const PADDING = 4;

const scratch = new ByteWriter();
const knownSeries = new SeriesTable();

const seriesBytes = new ShapeCache((series: Series) => {
  scratch.length = 0;
  for (const text of [series.name, ...series.tags().flat()]) writeText(scratch, text);
  return new Snippet(scratch.bytes, 0, scratch.length);
});

export function encodeBlock(metrics: readonly Metric[], out: ByteWriter): void {
  const layouts = new Map<Layout, number>();
  for (const metric of metrics) {
    const series = seriesBytes.get(metric.series);
    writeUint32(out, series.length);
    out.snippet(series);
    const known = layouts.get(metric.layout);
    writeUint32(out, known ?? layouts.size);
    if (known === undefined) {
      layouts.set(metric.layout, layouts.size);
      writeLayout(out, metric.layout);
    }
    writeValues(out, metric);
  }
  writeUint32(out, 0);
}

function writeLayout(out: ByteWriter, layout: Layout): void {
  writeUint32(out, layout.size);
  for (let i = 0; i < layout.size; i++) {
    writeText(out, layout.keyAt(i));
    writeUint32(out, TYPES.indexOf(layout.typeAt(i)));
  }
}

export function decodeBlock(bytes: Buffer): Metric[] {
  const reader = new ValuesReader(bytes);
  const layouts: Layout[] = [];
  const metrics: Metric[] = [];
  while (reader.at < bytes.length - PADDING) {
    const series = readSeries(reader);
    metrics.push(reader.metric(series, (layouts[reader.uint32()] ??= readLayout(reader))));
  }
  return metrics;
}

function readSeries(reader: ValuesReader): Series {
  const length = reader.uint32();
  const [start, end] = [reader.at, reader.at + length];
  const hash = hashBytes(reader.view, start, end);
  const known = knownSeries.find(hash, reader.view, start, end);
  if (known !== undefined) {
    reader.at = end;
    return known.series;
  }
  const name = reader.text();
  const keys: string[] = [];
  const values: string[] = [];
  while (reader.at < end) {
    keys.push(reader.text());
    values.push(reader.text());
  }
  if (!knownSeries.admits(hash)) return Series.transient(name, keys, values);
  return knownSeries.add(hash, reader.bytes.subarray(start, end), Series.from(name, keys, values), Layout.EMPTY).series;
}

function readLayout(reader: ValuesReader): Layout {
  let layout = Layout.EMPTY;
  for (let left = reader.uint32(); left > 0; left--) layout = layout.with(reader.text(), TYPES[reader.uint32()]!);
  return layout;
}
