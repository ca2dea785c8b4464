import { gzipSync } from "node:zlib";
import { describeUrl, HttpClient, type HttpClientSettings, type HttpTarget } from "../../../plugin/http-client.js";
import { type ExportResponse, requestCodec, responseCodec } from "../../shared/opentelemetry/messages.js";
import { BadDataError, type Exporter, MAX_REPLY_BYTES, readReply } from "./exporter.js";

/** Protobuf's JSON form spells these as "NaN", "Infinity" and "-Infinity". */
function keepNonFinite(_key: string, value: unknown): unknown {
  return typeof value === "number" && !Number.isFinite(value) ? String(value) : value;
}

export function httpExporter(
  target: HttpTarget,
  settings: HttpClientSettings,
  isJson: boolean,
  isGzip: boolean,
): Exporter {
  const http = new HttpClient({ ...settings, redirects: "same-request" });
  const format = {
    "content-type": isJson ? "application/json" : "application/x-protobuf",
    ...(isGzip && { "content-encoding": "gzip" }),
  };
  return {
    async send(request, own, signal) {
      const plain = isJson ? JSON.stringify(request, keepNonFinite) : requestCodec.encode(request);
      const { status, statusText, headers, body } = await http.send(
        { ...target, method: "POST", headers: { ...own, ...format }, body: isGzip ? gzipSync(plain) : plain, signal },
        MAX_REPLY_BYTES,
      );
      if (status >= 200 && status < 300)
        return readReply(() =>
          headers["content-type"]?.includes("json") === true
            ? (JSON.parse(body.toString()) as ExportResponse | null)
            : responseCodec.decode(body),
        );
      const excerpt = body
        .toString("latin1", 0, 300)
        .replace(/[^ -~]+/g, " ")
        .trim();
      const reason = `${describeUrl(target)} answered ${status} (${statusText}) ${excerpt}`.trim();
      throw status === 400 ? new BadDataError(reason) : new Error(reason);
    },
    close: () => http.close(),
  };
}
