import type { DecoderSink } from "../line-protocol/decoder.js";
import type { ParseSink } from "./contracts.js";
import { ParseError } from "./errors.js";

/** Lets a `LineDecoder` feed a parser's sink. */
export function decoderSink(sink: Pick<ParseSink, "add" | "error">): DecoderSink {
  return {
    add: (metric) => sink.add(metric),
    badLine: ({ reason, ...place }) => sink.error(new ParseError(reason, place)),
  };
}
