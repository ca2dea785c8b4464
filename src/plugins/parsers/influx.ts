import type { Duration } from "../../languages/duration.js";
import { LineDecoder } from "../../line-protocol/decoder.js";
import { defineParser } from "../../plugin/define.js";
import { decoderSink } from "../../plugin/line-protocol-sink.js";
import * as option from "../../plugin/option.js";

const UNITS = [1n, 1000n, 1_000_000n, 1_000_000_000n];

function unitNanos(precision: Duration): number {
  if (precision.isZero) return 1;
  if (!UNITS.includes(precision.nanos)) throw new Error('must be "1ns", "1us", "1ms" or "1s"');
  return Number(precision.nanos);
}

export default defineParser({
  description: "Reads InfluxDB line protocol.",
  options: {
    influx_parser_type: option.choice(
      'Which of Telegraf\'s two grammars to follow. "upstream" reads \\t, \\n and \\r in strings, and integers with leading zeros.',
      ["internal", "upstream"],
    ),
    influx_timestamp_precision: option
      .duration("The unit of the timestamps: 1ns, 1us, 1ms or 1s.", "1ns")
      .map(unitNanos),
  },
  notes: "A line can be 16 MiB long and have 100,000 fields.",
  differences: [
    "A bad line costs only itself. Telegraf loses the whole file or message.",
    "A backslash in a string that escapes nothing is read as a backslash. Telegraf refuses it.",
    "A timestamp that overflows in its unit is reported. Telegraf lets it wrap around.",
    "Bytes that are not UTF-8 become U+FFFD. Telegraf passes them on.",
  ],
  create(options, { clock }) {
    const newDecoder = (): LineDecoder =>
      new LineDecoder({
        now: () => clock.now(),
        unitNanos: options.influx_timestamp_precision,
        upstream: options.influx_parser_type === "upstream",
      });
    const messages = newDecoder();
    return {
      parse(data, sink) {
        const target = decoderSink(sink);
        messages.write(data, target);
        messages.end(target);
      },
      stream(sink) {
        const decoder = newDecoder();
        const target = decoderSink(sink);
        return { write: (chunk) => decoder.write(chunk, target), end: () => decoder.end(target) };
      },
    };
  },
});
