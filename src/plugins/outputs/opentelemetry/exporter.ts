import type { HttpHeaders } from "../../../plugin/http-client.js";
import type { ExportRequest, ExportResponse } from "../../shared/opentelemetry/messages.js";

export const MAX_REPLY_BYTES = 64 * 1024;

/** The server found fault with the data itself, so sending it again cannot help. */
export class BadDataError extends Error {}

/** One way to send OTLP. Any failure but a `BadDataError` is worth a retry. */
export interface Exporter {
  send(request: ExportRequest, headers: HttpHeaders, signal: AbortSignal): Promise<ExportResponse>;
  close(): void;
}

/** The data has arrived by now, so a reply that cannot be read must not cause a retry. */
export function readReply(read: () => ExportResponse | null): ExportResponse {
  try {
    return read() ?? {};
  } catch {
    return {};
  }
}
