import { setImmediate as nextTurn } from "node:timers/promises";
import { headers, PermissionViolationError } from "@nats-io/transport-node";
import { DestinationError, type Publisher, RefusedError, sharedPing } from "../../shared/broker/publishing.js";
import { isUnanswered, JETSTREAM_ERRORS, JetStreamError, readReply } from "../../shared/nats/jetstream.js";
import type { NatsLink } from "../../shared/nats/link.js";
import type { StreamFacts } from "./stream.js";
import type { StreamOptions } from "./stream-options.js";

export interface NatsPublisher extends Publisher {
  readonly maxBytes: number;
}

const TIMEOUT_MILLIS = 5000;
const PLAIN_WINDOW = 1000;
const ASYNC_WINDOW = 256;

function maxPayload({ connection }: NatsLink): number {
  return connection.info?.max_payload ?? Infinity;
}

/** Plain NATS confirms nothing, but the server has complained of a message before it answers a later ping. */
export function plainPublisher(link: NatsLink): NatsPublisher {
  const unanswered = new Set<{ subject: string; complaint?: Error }>();
  link.onComplaint = (error) => {
    if (error instanceof PermissionViolationError)
      for (const sent of unanswered) if (sent.subject === error.subject) sent.complaint = error;
  };
  // The library passes complaints on a moment after the answer.
  const roundTrip = sharedPing(() => link.connection.flush().then(() => nextTurn()));
  return {
    window: PLAIN_WINDOW,
    timeoutMillis: TIMEOUT_MILLIS,
    maxBytes: maxPayload(link),
    async publish({ destination: subject, payload }) {
      const sent: { subject: string; complaint?: Error } = { subject };
      link.connection.publish(subject, payload);
      unanswered.add(sent);
      await roundTrip().finally(() => unanswered.delete(sent));
      if (sent.complaint !== undefined) throw new DestinationError(sent.complaint.message);
    },
  };
}

export function streamPublisher(link: NatsLink, options: StreamOptions, facts: StreamFacts): NatsPublisher {
  const timeoutMillis = options.async_ack_timeout.millis || TIMEOUT_MILLIS;
  const request = { timeout: timeoutMillis, headers: headers() };
  request.headers.set("Nats-Expected-Stream", options.name);
  const headerBytes = Buffer.byteLength(`NATS/1.0\r\nNats-Expected-Stream: ${options.name}\r\n\r\n`);
  return {
    window: options.async_publish ? ASYNC_WINDOW : 1,
    timeoutMillis,
    maxBytes: Math.min(maxPayload(link), facts.max_msg_size > 0 ? facts.max_msg_size : Infinity) - headerBytes,
    async publish({ destination: subject, payload }) {
      try {
        const { seq } = readReply<{ seq?: number }>(
          await link.connection.request(subject, payload, request),
          `the stream did not take the message for ${subject}`,
        );
        if (seq === undefined) throw new DestinationError(`something other than a stream answered on ${subject}`);
      } catch (error) {
        throw classify(error, subject);
      }
    },
  };
}

function classify(error: unknown, subject: string): unknown {
  if (isUnanswered(error)) return new DestinationError(`no stream stores the subject ${subject}`);
  if (error instanceof Error && error.cause instanceof PermissionViolationError)
    return new DestinationError(error.message);
  if (!(error instanceof JetStreamError)) return error;
  return error.code === JETSTREAM_ERRORS.messageTooLarge
    ? new RefusedError(error.message)
    : new DestinationError(error.message);
}
