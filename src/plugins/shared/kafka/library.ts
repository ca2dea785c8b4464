// All that Tickwire takes from KafkaJS: its encoders and decoders, and its SASL exchanges. Its client is left
// aside, because that polls timers while idle, reports one error for a whole request, and reuses sequence
// numbers after a failed write, which lets a broker drop new data as a duplicate.
import { createRequire } from "node:module";
import { type BatchCodec, CODECS } from "./codecs.js";
import type { Api, BrokerAddress, Requests } from "./messages.js";

export type Versions = Readonly<Record<number, { minVersion: number; maxVersion: number }>>;

/** One request, ready to be sent, with the means to read its reply. */
export interface Call {
  readonly request: { readonly apiName: string; expectResponse?(): boolean };
  readonly response: { decode(payload: Buffer): Promise<unknown>; parse(decoded: unknown): Promise<unknown> };
  /** For a request that the broker holds back on purpose. */
  readonly requestTimeout?: number;
}

export type SaslCredentials = { readonly mechanism: string } & (
  | { readonly username: string; readonly password: string }
  | { oauthBearerProvider(): Promise<{ value: string; extensions: Record<string, string> }> }
);

interface SaslChannel extends BrokerAddress {
  readonly sasl: SaslCredentials;
  send(call: Call): Promise<unknown>;
}

interface Modules {
  "protocol/requests": {
    requests: Record<Api, unknown>;
    lookup(versions: Versions): (key: number, definition: unknown) => (parameters: object) => Call;
  };
  "protocol/requests/apiKeys": Record<Api, number>;
  "protocol/request": (parts: {
    request: unknown;
    correlationId: number;
    clientId: string;
  }) => Promise<{ buffer: Buffer }>;
  "protocol/error": { createErrorFromCode(code: number): Error };
  "protocol/message/compression": { Codecs: Record<number, () => BatchCodec> };
  "consumer/assignerProtocol": {
    MemberMetadata: {
      encode(metadata: { version: 0; topics: readonly string[]; userData: Buffer }): Buffer;
      decode(bytes: Buffer): { topics: string[]; userData: Buffer | null };
    };
    MemberAssignment: {
      encode(assignment: { version: 0; assignment: Record<string, readonly number[]>; userData: Buffer }): Buffer;
      decode(bytes: Buffer): { assignment: Record<string, number[]> } | null;
    };
  };
  "broker/saslAuthenticator": new (
    channel: SaslChannel,
    logger: object,
    versions: Versions,
    wrapsInRequests: true,
  ) => { authenticate(): Promise<void>; sessionLifetime: string };
}

const requireModule = createRequire(import.meta.url);

function load<P extends keyof Modules>(path: P): Modules[P] {
  return requireModule(`kafkajs/src/${path}`) as Modules[P];
}

const protocol = load("protocol/requests");
const API_KEYS = load("protocol/requests/apiKeys");
CODECS.forEach((codec, id) => (load("protocol/message/compression").Codecs[id] = () => codec));

/** Every broker answers version 0, which is how the others are learnt. */
export const FIRST_VERSIONS: Versions = { [API_KEYS.ApiVersions]: { minVersion: 0, maxVersion: 0 } };

export const { MemberMetadata, MemberAssignment } = load("consumer/assignerProtocol");

/** Their callers read each topic's or partition's error code, so that one failure does not hide the rest. */
const PER_PARTITION: readonly Api[] = ["Metadata", "Produce", "Fetch"];

export function prepareCall<A extends Api>(versions: Versions, api: A, parameters: Requests[A]["request"]): Call {
  const call = protocol.lookup(versions)(API_KEYS[api], protocol.requests[api])(parameters);
  if (!PER_PARTITION.includes(api)) return call;
  return { ...call, response: { ...call.response, parse: (decoded) => Promise.resolve(decoded) } };
}

const encodeRequest = load("protocol/request");

export async function encodeCall({ request }: Call, correlationId: number, clientId: string): Promise<Buffer> {
  return (await encodeRequest({ request, correlationId, clientId })).buffer;
}

/** Gives how long the broker honours the login, or 0 for ever. */
export async function authenticate(channel: SaslChannel, versions: Versions): Promise<number> {
  const silent = { namespace: (): object => silent, debug(): void {}, error(): void {} };
  // The library looks for the mechanism in the handshake's reply, which some brokers fill in only to refuse.
  const send = async (call: Call): Promise<unknown> => ({
    ...((await channel.send(call)) as object),
    enabledMechanisms: [channel.sasl.mechanism],
  });
  const exchange = new (load("broker/saslAuthenticator"))({ ...channel, send }, silent, versions, true);
  await exchange.authenticate();
  return Number(exchange.sessionLifetime);
}

export function brokerError(code: number): Error {
  return load("protocol/error").createErrorFromCode(code);
}

/** The protocol's number for an error that a broker reported. */
export function brokerErrorCode(error: unknown): number | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "number" ? error.code : undefined;
}

/** The library sorts a batch's timestamps as text, and takes the number 0 for "none". */
export function recordTimestamp(millis: number): string {
  return String(millis).padStart(16, "0");
}
