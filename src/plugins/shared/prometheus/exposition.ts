// The parsers of scraped data, which choose between text and protobuf by the sink's content type.
import type { Metric } from "../../../metric/metric.js";
import type { ParseSink, ParseStream } from "../../../plugin/contracts.js";
import { ParseError } from "../../../plugin/errors.js";
import * as option from "../../../plugin/option.js";
import type { Option } from "../../../plugin/option-types.js";
import type { ParserWithTraits } from "../../../plugin/parser-traits.js";
import type { MetricVersion, ReadingOptions } from "./metric-builder.js";
import { readOpenMetricsProtobuf } from "./openmetrics-protobuf.js";
import { OpenMetricsText } from "./openmetrics-text.js";
import { readPrometheusProtobuf } from "./prometheus-protobuf.js";
import { PrometheusText } from "./prometheus-text.js";

export type Exposition = "prometheus-text" | "prometheus-protobuf" | "openmetrics-text" | "openmetrics-protobuf";

const MAX_PROTOBUF_BYTES = 256 * 1024 * 1024;

/** The format that a Content-Type header names. Anything unknown counts as Prometheus text. */
export function expositionOf(contentType = ""): Exposition {
  const [mediaType, ...parameters] = contentType.toLowerCase().replace(/[\s"]/g, "").split(";");
  const allows = (key: string, value: string): boolean =>
    parameters.every((each) => !each.startsWith(`${key}=`) || each === `${key}=${value}`);
  if (mediaType === "application/openmetrics-text") return "openmetrics-text";
  if (mediaType === "application/openmetrics-protobuf" && allows("version", "1.0.0")) return "openmetrics-protobuf";
  const isFamilyStream = allows("proto", "io.prometheus.client.metricfamily") && allows("encoding", "delimited");
  return mediaType === "application/vnd.google.protobuf" && isFamilyStream ? "prometheus-protobuf" : "prometheus-text";
}

/** A parser for whichever format `choose` picks: by default the one that the content type names. */
export function expositionParser(
  options: ReadingOptions,
  choose: (contentType: string | undefined) => Exposition = expositionOf,
): ParserWithTraits {
  const stream = (sink: ParseSink): ParseStream => {
    const format = choose(sink.contentType);
    if (format === "prometheus-text") return new PrometheusText(options, sink);
    if (format === "openmetrics-text") return new OpenMetricsText(options, sink);
    const read = format === "prometheus-protobuf" ? readPrometheusProtobuf : readOpenMetricsProtobuf;
    return wholeMessage(sink, (data) => read(data, options));
  };
  return {
    isBinaryAs: (contentType) => choose(contentType).endsWith("protobuf"),
    stream,
    parse(data, sink) {
      const document = stream(sink);
      void document.write(data);
      return document.end();
    },
  };
}

function wholeMessage(sink: ParseSink, read: (data: Buffer) => Metric[]): ParseStream {
  const chunks: Buffer[] = [];
  let size = 0;
  return {
    write(chunk) {
      size += chunk.length;
      if (size > MAX_PROTOBUF_BYTES) throw new ParseError(`the message is larger than ${MAX_PROTOBUF_BYTES} bytes`);
      chunks.push(Buffer.from(chunk));
    },
    end() {
      for (const metric of read(Buffer.concat(chunks))) sink.add(metric);
    },
  };
}

/** The option that chooses between the two layouts, for a format whose second layout is called `measurement`. */
export function metricVersionOption(measurement: string): Option<MetricVersion> {
  return option
    .integer(
      `1 names each metric after its samples. 2 names all metrics "${measurement}", and the fields after the samples.`,
      2,
      { min: 0, max: 2 },
    )
    .map((version) => (version === 1 ? 1 : 2));
}
