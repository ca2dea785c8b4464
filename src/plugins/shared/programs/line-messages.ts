// How the endless output of a program is cut into messages.
import type { Metric } from "../../../metric/metric.js";
import type { Parser, ParseSink, ParseStream } from "../../../plugin/contracts.js";
import { describeError, ParseError } from "../../../plugin/errors.js";
import { LineSplitter } from "../../../plugin/line-splitter.js";

const PROBE = Buffer.from('probe text="\n" 0\n');

/** The parser for a program's output: each line, plus `ending`, is a message, unless the format is line protocol. */
export async function outputParser(parser: Parser, ending: "" | "\n"): Promise<Parser> {
  if (await readsLineProtocol(parser)) return parser;
  return {
    isBinary: parser.isBinary === true,
    parse: (data, sink) => parser.parse(data, sink),
    stream: (sink) => lineMessages(parser, sink, Buffer.from(ending)),
  };
}

/** A plugin is not told its format's name. Only line protocol reads the probe, whose string spans two lines. */
async function readsLineProtocol(parser: Parser): Promise<boolean> {
  let isRead = false;
  const add = (metric: Metric): void => void (isRead = metric.name === "probe" && metric.field("text") === "\n");
  try {
    await parser.stream?.({ add, error() {}, warn() {} }).write(PROBE);
  } catch {
    return false;
  }
  return isRead;
}

function lineMessages(parser: Parser, sink: ParseSink, ending: Buffer): ParseStream {
  const waiting: [message: Buffer, line: number][] = [];
  const splitter = new LineSplitter(sink, (bytes, start, end, line) => {
    if (end > start) waiting.push([Buffer.concat([bytes.subarray(start, end), ending]), line]);
  });

  async function parseWaiting(): Promise<void> {
    for (const [message, line] of waiting.splice(0)) {
      const metrics: Metric[] = [];
      const fail = (error: unknown): void => {
        const [reason, place] = error instanceof ParseError ? [error.message, error.place] : [describeError(error), {}];
        sink.error(new ParseError(reason, { ...place, line, text: message.toString().trimEnd() }));
      };
      try {
        const pending = parser.parse(message, {
          add: (metric) => void metrics.push(metric),
          error: fail,
          warn: (problem) => sink.warn(problem),
        });
        if (pending !== undefined) await pending;
        for (const metric of metrics) sink.add(metric);
      } catch (error) {
        fail(error);
      }
    }
  }

  return {
    write(chunk) {
      splitter.write(chunk);
      return parseWaiting();
    },
    end() {
      splitter.end();
      return parseWaiting();
    },
  };
}
