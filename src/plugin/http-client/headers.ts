import { validateHeaderName } from "node:http";
import * as option from "../option.js";
import type { Option } from "../option-types.js";
import { hideFromLogs, type Secret } from "../secret.js";

const CREDENTIAL_HEADER = /auth|cookie|key|password|secret|token/;

/** A table of headers whose values may come from a secret store. The names come out in lower case. */
export function headersOption(description: string): Option<ReadonlyMap<string, Secret>> {
  return option.map(description, option.secretOrPlain()).map((headers) => {
    for (const name of headers.keys()) validateHeaderName(name);
    return new Map(Array.from(headers, ([name, value]) => [name.toLowerCase(), value]));
  });
}

/** Call it for each request, since a store may rotate a value. */
export async function revealHeaders(headers: ReadonlyMap<string, Secret>): Promise<Record<string, string>> {
  const entries: [string, string][] = [];
  for (const [name, secret] of headers) {
    const value = await secret.reveal();
    if (CREDENTIAL_HEADER.test(name)) hideFromLogs(value.replace(/^(?:Basic|Bearer|Token) /i, ""));
    // Node writes one byte for each character, and servers expect UTF-8.
    entries.push([name, Buffer.from(value).toString("latin1")]);
  }
  return Object.fromEntries(entries);
}

/** A header that was received, as text. Node reads each of its bytes as one character. */
export function receivedHeader(headers: NodeJS.Dict<string[]>, name: string): string | undefined {
  const key = name.toLowerCase();
  const first = Object.hasOwn(headers, key) ? headers[key]?.[0] : undefined;
  return first === undefined ? undefined : Buffer.from(first, "latin1").toString();
}
