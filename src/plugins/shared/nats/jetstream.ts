import { type Msg, type NatsConnection, RequestError } from "@nats-io/transport-node";

const API_MILLIS = 5000;

/** JetStream's `err_code`s. */
export const JETSTREAM_ERRORS = { consumerNotFound: 10014, messageTooLarge: 10054, streamNotFound: 10059 } as const;

export class JetStreamError extends Error {
  readonly code: number;

  constructor(message: string, code: number) {
    super(message);
    this.code = code;
  }
}

export function isUnanswered(error: unknown): boolean {
  return error instanceof RequestError && error.isNoResponders();
}

/** Throws the `JetStreamError` that the reply holds, if any. */
export function readReply<T>(reply: Msg, what: string): T {
  const body = reply.json<T & { error?: { description: string; err_code: number } }>();
  if (body.error !== undefined) throw new JetStreamError(`${what}: ${body.error.description}`, body.error.err_code);
  return body;
}

export async function callJetStream<T>(connection: NatsConnection, endpoint: string, request?: object): Promise<T> {
  try {
    const reply = await connection.request(
      `$JS.API.${endpoint}`,
      request === undefined ? "" : JSON.stringify(request),
      { timeout: API_MILLIS },
    );
    return readReply<T>(reply, `JetStream refused ${endpoint}`);
  } catch (error) {
    throw isUnanswered(error) ? new Error("JetStream is not enabled on the server, or not for this account") : error;
  }
}

/** Gives undefined in place of the error with this code. */
export async function unless<T>(code: number, call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if (error instanceof JetStreamError && error.code === code) return undefined;
    throw error;
  }
}
