import type { HttpHeaders, HttpRequest } from "../../client/transport/http.js";
import * as option from "../option.js";
import type { Option } from "../option-types.js";
import type { HttpClient } from "./client.js";

export const successCodesOption: Option<readonly number[]> = option
  .list("The statuses that count as success.", option.integer(), [200])
  .map((codes) => (codes.length === 0 ? [200] : codes));

/** Whether to ask for gzip, which a request that chooses its own encoding or range must not. */
export function mayAskForGzip(method: string, headers: HttpHeaders = {}): boolean {
  return method !== "HEAD" && headers["accept-encoding"] === undefined && headers.range === undefined;
}

/** The whole body of a response. Throws if its status is not one of `codes`, or if it is too long. */
export async function fetchBody(
  http: HttpClient,
  request: HttpRequest,
  codes: readonly number[],
  maxBytes: number,
): Promise<Buffer> {
  const response = await http.open({ ...request, acceptsGzip: mayAskForGzip(request.method, request.headers) });
  const { status, statusText } = response;
  if (!codes.includes(status)) {
    response.close();
    throw new Error(`received status code ${status} (${statusText}), expected ${codes.join(" or ")}`);
  }
  const { body, isCut } = await response.read(maxBytes);
  if (isCut) throw new Error(`the response is longer than ${maxBytes} bytes`);
  return body;
}
