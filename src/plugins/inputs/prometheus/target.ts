import { type HttpTarget, parseTaggedUrl } from "../../../plugin/http-client.js";

export interface Target extends HttpTarget {
  /** The URL as it was written, less any credentials. */
  readonly written: string;
  /** The same with its default path, which is what scraped metrics bear. */
  readonly tag: string;
  readonly labels: ReadonlyMap<string, string>;
}

export function parseTarget(text: string, labels: ReadonlyMap<string, string> = new Map()): Target {
  if (text.startsWith("unix://")) {
    const { pathname, searchParams } = new URL(text);
    const url = new URL(`http://localhost/${(searchParams.get("path") || "metrics").replace(/^\//, "")}`);
    return { url, socketPath: decodeURIComponent(pathname), written: text, tag: text, labels };
  }
  const complete = text.replace(/^https?:\/\/[^/?#]*(?=$|[?#])/i, "$&/metrics");
  return { ...parseTaggedUrl(complete), written: parseTaggedUrl(text).tag, labels };
}
