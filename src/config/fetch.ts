import { setTimeout as delay } from "node:timers/promises";
import type { Logger } from "../plugin/context.js";
import { describeError } from "../plugin/errors.js";
import { hideFromLogs } from "../plugin/secret.js";
import { USER_AGENT } from "../plugin/version.js";

const TIMEOUT_MILLIS = 30_000;
const FIRST_RETRY_MILLIS = 1000;
const LONGEST_RETRY_MILLIS = 10_000;

/** `retries` of -1 tries for ever. */
export async function fetchConfig(address: string, maxBytes: number, retries: number, log: Logger): Promise<Buffer> {
  const url = new URL(address);
  if (url.protocol !== "http:" && url.protocol !== "https:") throw new Error("only http and https URLs are supported");
  const headers = { Accept: "application/toml", "User-Agent": USER_AGENT, ...authorization(url) };
  url.username = url.password = "";
  for (let attempt = 0; ; attempt++) {
    try {
      return await download(url, headers, maxBytes);
    } catch (error) {
      if (attempt === retries) throw error;
      log.warn(`Fetching the config from ${url.host} failed, trying again: ${describeError(error)}`);
      await delay(Math.min(FIRST_RETRY_MILLIS * 2 ** attempt, LONGEST_RETRY_MILLIS));
    }
  }
}

function authorization({ username, password }: URL): { Authorization?: string } {
  const { TELEGRAF_CONTROLLER_TOKEN: bearer, INFLUX_TOKEN: token } = process.env;
  hideFromLogs(bearer ?? token ?? "");
  if (bearer !== undefined) return { Authorization: `Bearer ${bearer}` };
  if (token !== undefined) return { Authorization: `Token ${token}` };
  if (username === "") return {};
  return { Authorization: `Basic ${Buffer.from(decodeURIComponent(`${username}:${password}`)).toString("base64")}` };
}

async function download(url: URL, headers: Record<string, string>, maxBytes: number): Promise<Buffer> {
  const response = await fetch(url, { headers, signal: AbortSignal.timeout(TIMEOUT_MILLIS) });
  if (response.status !== 200) {
    await response.body?.cancel();
    throw new Error(`the server answered ${response.status} ${response.statusText}`);
  }
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    if ((size += chunk.length) > maxBytes) throw new Error(`it is larger than ${maxBytes} bytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
