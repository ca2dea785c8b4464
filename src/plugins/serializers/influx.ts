import { LineEncoder } from "../../line-protocol/encoder.js";
import { defineSerializer } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";

export default defineSerializer({
  description: "Writes InfluxDB line protocol.",
  options: {
    influx_max_line_bytes: option.integer("Split a metric between fields so that no line is longer. 0 is no limit."),
    influx_sort_fields: option.boolean("Write fields sorted by key."),
    influx_uint_support: option.boolean(
      "Write unsigned integers with `u`, instead of as signed ones capped at the largest int64.",
    ),
    influx_omit_timestamp: option.boolean("Leave the timestamp out."),
  },
  differences: [
    "A field that is NaN or infinite is left out with a warning. Telegraf says so only at debug level.",
    "A time outside the years 1677 to 2262 rejects its metric. Telegraf lets it wrap around.",
    "A backslash that ends a name is cut off, and a field whose key ends in one is left out. Telegraf writes a line that no server can read.",
  ],
  create(options, { log }) {
    const encoder = new LineEncoder({
      maxLineBytes: options.influx_max_line_bytes,
      sortFields: options.influx_sort_fields,
      uintSupport: options.influx_uint_support,
      omitTimestamp: options.influx_omit_timestamp,
      onSkippedField: (metric, key, reason) =>
        log.warnOnce(`skipped ${key}`, `Field "${key}" of "${metric.name}" is left out: ${reason}`),
    });
    return { serialize: (metric, out) => encoder.encode(metric, out) };
  },
});
