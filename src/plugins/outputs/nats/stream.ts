import type { NatsConnection } from "@nats-io/transport-node";
import type { Logger } from "../../../plugin/context.js";
import { callJetStream, JETSTREAM_ERRORS, unless } from "../../shared/nats/jetstream.js";
import type { StreamOptions } from "./stream-options.js";

export interface StreamFacts {
  readonly no_ack?: boolean;
  readonly max_msg_size: number;
}

interface StreamInfo {
  readonly config: StreamFacts;
}

/** Without zero values, which mean the default anyway and which an older server may not know. */
function withoutDefaults(value: unknown): unknown {
  if (typeof value !== "object" || value === null || value instanceof Date) return value || undefined;
  if (Array.isArray(value)) return value.length === 0 ? undefined : value.map(withoutDefaults);
  const entries = Object.entries(value)
    .map(([key, item]) => [key, withoutDefaults(item)])
    .filter(([, item]) => item !== undefined);
  return entries.length === 0 ? undefined : Object.fromEntries(entries);
}

/** Makes, updates or only finds the stream, and gives its configuration as the server has it. */
export async function prepareStream(
  connection: NatsConnection,
  options: StreamOptions,
  log: Logger,
): Promise<StreamFacts> {
  const {
    disable_stream_creation,
    async_publish: _async,
    async_ack_timeout: _timeout,
    compression,
    ...settings
  } = options;
  const call = (action: string, request?: object): Promise<StreamInfo> =>
    callJetStream(connection, `STREAM.${action}.${options.name}`, request);
  if (disable_stream_creation) return (await call("INFO")).config;
  const wanted = withoutDefaults({ ...settings, compression: compression !== "none" && compression }) as object;
  const { config } =
    (await unless(JETSTREAM_ERRORS.streamNotFound, call("UPDATE", wanted))) ?? (await call("CREATE", wanted));
  const unknown = Object.keys(wanted).filter((key) => !(key in config));
  if (unknown.length > 0)
    log.warnOnce(
      "stream",
      `The server is too old for these jetstream options, and left them out: ${unknown.join(", ")}`,
    );
  return config;
}
