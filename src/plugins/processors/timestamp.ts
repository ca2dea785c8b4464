import { compileLayout, isUnixFormat, loadZone, TimeError, timestampParser } from "../../languages/go-time/index.js";
import { defineProcessor } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { processorOf } from "../shared/processor/steps.js";
import { timeFieldSetter } from "../shared/processor/time-writing.js";

/** No part of it is written as in Go's reference time, so only plain text survives being formatted with it. */
const OTHER_TIME = { seconds: 1_700_035_199, nanos: 123_456_789 };

function checkedFormat(format: string): string {
  if (!isUnixFormat(format) && compileLayout(format).format(OTHER_TIME) === format)
    throw new Error(`"${format}" is neither a unix format nor a Go layout such as "2006-01-02 15:04:05"`);
  return format;
}

export default defineProcessor({
  description: "Rewrites a field that holds a time in another format or zone.",
  options: {
    field: option.string("The field to rewrite.").example("timestamp"),
    source_timestamp_format: option
      .string('How it is written: "unix", "unix_ms", "unix_us", "unix_ns" or a Go layout.')
      .required("unix")
      .map(checkedFormat),
    source_timestamp_timezone: option
      .string('The zone of a time that names none: "UTC", "Local" or an IANA name.', "UTC")
      .map(loadZone),
    destination_timestamp_format: option
      .string("How to write it. The unix formats give an integer, and a layout a string.")
      .required("2006-01-02T15:04:05Z07:00")
      .map(checkedFormat),
    destination_timestamp_timezone: option.string("The zone to write it in.", "UTC").map(loadZone),
  },
  differences: [
    "A field that is no time in the source format stays as it is, with one warning. Telegraf says nothing.",
    "A unix time outside 1677 to 2262 is no time. Telegraf lets it wrap around.",
  ],
  create(options, { log }) {
    const { field, destination_timestamp_format: format, destination_timestamp_timezone: zone } = options;
    const read = timestampParser(options.source_timestamp_format, options.source_timestamp_timezone);
    const write = timeFieldSetter(field, format, zone, log);
    return processorOf((metric) => {
      const value = metric.field(field);
      if (value === undefined) return;
      try {
        write(metric, read(typeof value === "boolean" ? String(value) : value));
      } catch (error) {
        if (!(error instanceof TimeError)) throw error;
        log.warnOnce("unreadable", `Field "${field}" of "${metric.name}" stays as it is: ${error.message}`);
      }
    });
  },
});
