import { isUtf8 } from "node:buffer";
import type { Metric } from "../../../metric/metric.js";
import type { Clock } from "../../../plugin/clock.js";
import { errorCode } from "../../../plugin/errors.js";
import type { HttpResponse } from "../../../plugin/http-client.js";
import type { Options } from "./options.js";

/** A result's position is its `result_code`. */
export const RESULTS = [
  "success",
  "response_string_mismatch",
  "body_read_error",
  "connection_failed",
  "timeout",
  "dns_error",
  "response_status_code_mismatch",
] as const;

export type Result = (typeof RESULTS)[number];

export interface Body {
  readonly bytes: Buffer;
  readonly isWhole: boolean;
}

export function resultOfFailure(error: unknown): Result {
  if (!(error instanceof Error)) return "connection_failed";
  if (errorCode(error) === "ETIMEDOUT") return "timeout";
  return "syscall" in error && error.syscall === "getaddrinfo" ? "dns_error" : resultOfFailure(error.cause);
}

/** As much as arrives in time, up to one byte past the limit. */
export async function readBody(response: HttpResponse, maxBytes: number, clock: Clock, millis: number): Promise<Body> {
  const chunks: Buffer[] = [];
  let [size, isWhole] = [0, true];
  const cancel = clock.after(millis, () => {
    isWhole = false;
    response.close();
  });
  try {
    for await (const chunk of response.chunks()) {
      chunks.push(chunk);
      if ((size += chunk.length) > maxBytes) break;
    }
  } catch {
    isWhole = false;
  }
  cancel();
  return { bytes: Buffer.concat(chunks, Math.min(size, maxBytes + 1)), isWhole: isWhole && size <= maxBytes };
}

/** Adds the fields that describe the body and the checks, and gives the result. */
export function judge(metric: Metric, status: number, { bytes, isWhole }: Body, options: Options): Result {
  const { response_body_field: field, response_string_match: pattern, response_status_code: expected } = options;
  const isReadable = isWhole && (field === "" || isUtf8(bytes));
  const matches = isReadable && (pattern?.test(bytes.toString()) ?? true);
  if (isReadable && field !== "") metric.setField(field, bytes.toString());
  metric.setField("content_length", bytes.length, "int");
  if (pattern !== undefined) metric.setField("response_string_match", Number(matches), "int");
  if (!isReadable) return "body_read_error";
  if (expected > 0) {
    metric.setField("response_status_code_match", Number(status === expected), "int");
    if (status !== expected) return "response_status_code_mismatch";
  }
  return matches ? "success" : "response_string_mismatch";
}
