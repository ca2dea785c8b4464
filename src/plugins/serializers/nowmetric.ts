import { quoteJson } from "../../languages/go-json.js";
import { type ByteWriter, Snippet } from "../../line-protocol/byte-writer.js";
import type { Layout } from "../../metric/layout.js";
import type { Metric } from "../../metric/metric.js";
import type { Series } from "../../metric/series.js";
import { ShapeCache } from "../../metric/shape.js";
import type { Logger } from "../../plugin/context.js";
import { defineSerializer } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { isFiniteField, labelFields, numericIndexes } from "../shared/serializer/fields.js";
import { encloseList, writeJsonValue } from "../shared/serializer/json-writing.js";
import { printTime, UNIT_DIGITS } from "../shared/serializer/print.js";

const TIMESTAMP = Snippet.of(',"timestamp":');

const fields = new ShapeCache((layout: Layout) => {
  const named = numericIndexes(layout).filter((index) => layout.keyAt(index) !== "");
  return labelFields(layout, named, (key) => `,{"metric_type":${quoteJson(key)}`);
});

const frames = new ShapeCache((series: Series) => {
  const node = series.tag("host") ?? "";
  return {
    beforeValue: Snippet.of(
      `,"resource":${quoteJson(series.tag("objectname") ?? "")},"node":${quoteJson(node)},"value":`,
    ),
    ending: Snippet.of(`,"ci2metric_id":${node === "" ? "null" : `{"node":${quoteJson(node)}}`},"source":"Telegraf"}`),
  };
});

/** Each record stands behind a comma. */
function writeRecords(metric: Metric, out: ByteWriter, log: Logger): void {
  const { beforeValue, ending } = frames.get(metric.series);
  for (const { index, label } of fields.get(metric.layout)) {
    if (!isFiniteField(metric, index, log)) continue;
    out.snippet(label);
    out.snippet(beforeValue);
    writeJsonValue(out, metric.values[index]!);
    out.snippet(TIMESTAMP);
    printTime(out, metric, UNIT_DIGITS.unix_ms);
    out.snippet(ending);
  }
}

export default defineSerializer({
  description: "Writes ServiceNow metric records as JSON, one for each field.",
  options: {
    nowmetric_format: option.choice('`oi` is a list of records; `jsonv2` wraps it as `{"records": …}`.', [
      "oi",
      "jsonv2",
    ]),
  },
  notes:
    "The `host` tag is a record's node and the `objectname` tag its resource. The measurement's name, other tags and string fields " +
    "are left out. No newline follows a message.",
  differences: [
    "A field that is NaN or infinite is left out with a warning. Telegraf loses its whole metric or batch.",
  ],
  create({ nowmetric_format: format }, { log }) {
    const [opening, closing] = format === "jsonv2" ? ['{"records":', "}"] : ["", ""];
    return {
      serialize(metric, out) {
        out.text(opening);
        const start = out.length;
        writeRecords(metric, out, log);
        if (out.length === start) out.text("null");
        else encloseList(out, start);
        out.text(closing);
      },
      serializeBatch(metrics, out) {
        out.text(opening);
        const start = out.length;
        for (const metric of metrics) writeRecords(metric, out, log);
        encloseList(out, start);
        out.text(closing);
        return [];
      },
    };
  },
});
