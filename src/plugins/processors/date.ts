import { loadZone } from "../../languages/go-time/index.js";
import { fromNanos, NANOS_PER_SECOND, type Timestamp } from "../../metric/timestamp.js";
import { defineProcessor } from "../../plugin/define.js";
import { OptionError } from "../../plugin/errors.js";
import * as option from "../../plugin/option.js";
import { processorOf } from "../shared/processor/steps.js";
import { timeFieldSetter, timeText } from "../shared/processor/time-writing.js";

function shifted(time: Timestamp, offset: Timestamp): Timestamp {
  const nanos = time.nanos + offset.nanos;
  const carry = nanos >= NANOS_PER_SECOND ? 1 : 0;
  return { seconds: time.seconds + offset.seconds + carry, nanos: nanos - carry * NANOS_PER_SECOND };
}

export default defineProcessor({
  description: "Adds a metric's time, or a part of it such as the month, as a tag or a field.",
  options: {
    tag_key: option.string("The tag to set.").example("month"),
    field_key: option.string("The field to set, instead of a tag."),
    date_format: option
      .string('A Go layout. A field can also take "unix", "unix_ms", "unix_us" or "unix_ns", which give an integer.')
      .example("Jan"),
    date_offset: option.duration("Add this to the time first."),
    timezone: option.string('The zone to write the time in: "UTC", "Local" or an IANA name.', "UTC").map(loadZone),
  },
  create({ tag_key: tag, field_key: field, date_format: format, date_offset, timezone }, { log }) {
    if ((tag === "") === (field === ""))
      throw new OptionError("field_key", 'set exactly one of "tag_key" and "field_key"');
    const offset = fromNanos(date_offset.nanos);
    if (tag !== "") {
      const print = timeText(format, timezone, log);
      return processorOf((metric) => void metric.setTag(tag, print(shifted(metric, offset))));
    }
    const setField = timeFieldSetter(field, format, timezone, log);
    return processorOf((metric) => setField(metric, shifted(metric, offset)));
  },
});
