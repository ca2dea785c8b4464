import { quoteJson } from "../../languages/go-json.js";
import { sortedKeys } from "../../languages/go-value.js";
import { type ByteWriter, Snippet } from "../../line-protocol/byte-writer.js";
import { printInteger } from "../../line-protocol/print-integer.js";
import type { Layout } from "../../metric/layout.js";
import type { Metric } from "../../metric/metric.js";
import type { Series } from "../../metric/series.js";
import { NANOS_PER_SECOND, type Timestamp } from "../../metric/timestamp.js";
import { defineSerializer } from "../../plugin/define.js";
import type { OptionsOf } from "../../plugin/option-types.js";
import * as option from "../../plugin/option.js";
import { isFiniteField, type LabelledField, numericIndexes } from "../shared/serializer/fields.js";
import { writeJsonValue } from "../shared/serializer/json-writing.js";
import { PairCache } from "../shared/serializer/pair-cache.js";

const options = {
  splunkmetric_hec_routing: option.boolean(
    "Wrap each event for the HTTP Event Collector, with the `host`, `index` and `source` tags as its routing.",
  ),
  splunkmetric_multimetric: option.boolean("Write one event for all of a metric's fields, which needs Splunk 8."),
  splunkmetric_omit_event_tag: option.boolean('Leave `"event":"metric"` out of the wrapper.'),
};

type Options = OptionsOf<typeof options>;
/** JSON text, or a gap for a field's position or for `TIME`. */
type Piece = string | number;

/** The events of a metric, as fixed bytes around the gaps. */
interface Form {
  readonly gaps: readonly LabelledField[];
  readonly ending: Snippet;
}

const TIME = -1;
const ROUTING_TAGS = ["host", "index", "source"];
const [MINUS, POINT, ZERO] = [0x2d, 0x2e, 0x30];

function eventPieces(series: Series, measured: readonly (readonly [string, Piece])[], settings: Options): Piece[] {
  const dimensions = series.tags().filter(([key]) => !ROUTING_TAGS.includes(key));
  const members = new Map<string, Piece>([
    ...dimensions.map(([key, value]) => [key, quoteJson(value)] as const),
    ...measured,
  ]);
  if (!settings.splunkmetric_hec_routing) members.set("time", TIME);
  const object = [
    "{",
    ...sortedKeys(members).flatMap((key, i) => [`${i > 0 ? "," : ""}${quoteJson(key)}:`, members.get(key)!]),
    "}",
  ];
  if (!settings.splunkmetric_hec_routing) return object;
  const routing = ROUTING_TAGS.filter((key) => series.tag(key)).map(
    (key) => `,"${key}":${quoteJson(series.tag(key)!)}`,
  );
  return [
    '{"time":',
    TIME,
    settings.splunkmetric_omit_event_tag ? "" : ',"event":"metric"',
    ...routing,
    ',"fields":',
    ...object,
    "}",
  ];
}

function formOf(series: Series, layout: Layout, indexes: readonly number[], settings: Options): Form {
  const nameOf = (index: number): string => `${series.name}.${layout.keyAt(index)}`;
  const pieces = settings.splunkmetric_multimetric
    ? eventPieces(
        series,
        indexes.map((index) => [`metric_name:${nameOf(index)}`, index]),
        settings,
      )
    : indexes.flatMap((index) =>
        eventPieces(
          series,
          [
            ["metric_name", quoteJson(nameOf(index))],
            ["_value", index],
          ],
          settings,
        ),
      );
  const gaps: LabelledField[] = [];
  let text = "";
  for (const piece of pieces) {
    if (typeof piece === "number") gaps.push({ index: piece, label: Snippet.of(text) });
    text = typeof piece === "number" ? "" : text + piece;
  }
  return { gaps, ending: Snippet.of(text) };
}

function printSeconds(out: ByteWriter, { seconds, nanos }: Timestamp): void {
  if (nanos === 0) return printInteger(out, seconds);
  if (seconds < 0) out.byte(MINUS);
  printInteger(out, seconds < 0 ? -1 - seconds : seconds);
  // The leading 1 keeps the fraction's zeros, and then makes way for the point.
  const point = out.length;
  printInteger(out, NANOS_PER_SECOND + (seconds < 0 ? NANOS_PER_SECOND - nanos : nanos));
  out.bytes[point] = POINT;
  while (out.bytes[out.length - 1] === ZERO) out.length--;
}

function fill({ gaps, ending }: Form, metric: Metric, out: ByteWriter): void {
  for (const { index, label } of gaps) {
    out.snippet(label);
    const value = index === TIME ? undefined : metric.values[index];
    if (value === undefined) printSeconds(out, metric);
    else writeJsonValue(out, typeof value === "boolean" ? Number(value) : value);
  }
  out.snippet(ending);
}

function isNotFinite(value: unknown): boolean {
  return typeof value === "number" && !Number.isFinite(value);
}

export default defineSerializer({
  description: "Writes JSON events for a Splunk metrics index.",
  options,
  notes:
    "Events follow each other with nothing between them. Booleans become 1 and 0, and strings are left out. " +
    "Without `splunkmetric_hec_routing`, the `host`, `index` and `source` tags are left out.",
  differences: [
    "`time` keeps every digit of its fraction. Telegraf rounds it through a float.",
    "A field that is NaN or infinite is left out with a warning. Telegraf loses its whole metric or batch.",
  ],
  create(settings, { log }) {
    const forms = new PairCache((series, layout) => formOf(series, layout, numericIndexes(layout), settings));
    function finiteForm(metric: Metric): Form {
      const indexes = numericIndexes(metric.layout).filter((index) => isFiniteField(metric, index, log));
      return formOf(metric.series, metric.layout, indexes, settings);
    }
    return {
      serialize: (metric, out) =>
        fill(metric.values.some(isNotFinite) ? finiteForm(metric) : forms.get(metric), metric, out),
    };
  },
});
