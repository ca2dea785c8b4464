import { randomInt } from "node:crypto";
import type { Channel } from "../../../shared/devices/channel.js";
import type { Envelope } from "./envelopes.js";
import { type Binding, encodeRequest, GET, GET_BULK, GET_NEXT, type Pdu, type SnmpValue } from "./pdu.js";

const LONGEST_WALK = 1_000_000;

const NO_SUCH_NAME = 2;
const STATUSES = new Map([
  [1, "the answer would be too big: lower max_repetitions"],
  [5, "the agent had an internal error"],
  [6, "the agent denies access"],
  [16, "the agent denies access (sec_level, sec_name, context_name)"],
]);

const NOT_IN_TIME = ".1.3.6.1.6.3.15.1.1.2.0";
const UNKNOWN_ENGINE = ".1.3.6.1.6.3.15.1.1.4.0";
const REPORTS = new Map([
  [".1.3.6.1.6.3.15.1.1.1.0", "unknown security level (sec_level)"],
  [NOT_IN_TIME, "the agent keeps refusing the request's time"],
  [".1.3.6.1.6.3.15.1.1.3.0", "unknown username (sec_name)"],
  [UNKNOWN_ENGINE, "the agent keeps refusing its own engine ID"],
  [".1.3.6.1.6.3.15.1.1.5.0", "wrong digest (auth_protocol, auth_password)"],
  [".1.3.6.1.6.3.15.1.1.6.0", "decryption error (priv_protocol, priv_password)"],
  [".1.3.6.1.6.3.12.1.5.0", "unknown context (context_name)"],
]);
/** One each to learn a replaced engine's ID and its time. */
const MOST_RESYNCS = 2;

/** The agent is there but cannot give this object, so others are still worth asking for. */
export class ObjectError extends Error {}

export interface SessionSettings {
  readonly channel: Channel;
  readonly envelope: Envelope;
  readonly retries: number;
  /** Zero asks for one value at a time, as version 1 must. */
  readonly repetitions: number;
  readonly signal: AbortSignal;
}

/** One gather's requests to one agent. */
export class Session {
  private readonly settings: SessionSettings;

  constructor(settings: SessionSettings) {
    this.settings = settings;
  }

  async get(oid: string): Promise<SnmpValue | undefined> {
    return (await this.request(GET, oid))[0]?.value;
  }

  /** Everything below `root`. Some agents answer out of order, so only a repeated OID counts as a loop. */
  async walk(root: string, visit: (oid: string, value: SnmpValue | undefined) => void): Promise<void> {
    const { repetitions } = this.settings;
    const seen = new Set<string>();
    for (let last = root; ;) {
      const bindings = await this.request(repetitions === 0 ? GET_NEXT : GET_BULK, last, repetitions);
      if (bindings.length === 0) return;
      for (const { oid, value, isAbsent } of bindings) {
        if (isAbsent || !oid.startsWith(`${root}.`)) return;
        if (seen.size >= LONGEST_WALK) throw new ObjectError(`there are more than ${LONGEST_WALK} values`);
        visit(oid, value);
      }
      last = bindings.at(-1)!.oid;
      if (seen.has(last)) throw new ObjectError(`the agent goes round in a circle at ${last}`);
      for (const { oid } of bindings) seen.add(oid);
    }
  }

  private async request(type: number, oid: string, repetitions = 0): Promise<readonly Binding[]> {
    if (!this.settings.envelope.isReady) await this.exchange(GET, []);
    if (!this.settings.envelope.isReady) throw new Error("the agent does not tell its engine ID");
    for (let resyncs = 0; ; resyncs++) {
      const { isReport, status, bindings } = await this.exchange(type, [oid], repetitions);
      const subject = bindings[0]?.oid ?? "";
      if (isReport && (subject === NOT_IN_TIME || subject === UNKNOWN_ENGINE) && resyncs < MOST_RESYNCS) continue;
      if (isReport) throw new Error(REPORTS.get(subject) ?? `the agent refused the request with the report ${subject}`);
      if (status === NO_SUCH_NAME) return [];
      if (status !== 0) throw new ObjectError(STATUSES.get(status) ?? `the agent answered with error status ${status}`);
      return bindings;
    }
  }

  /** Every try has the same ID, so that a slow answer still counts. */
  private async exchange(type: number, oids: readonly string[], repetitions = 0): Promise<Pdu> {
    const { channel, envelope, retries, signal } = this.settings;
    const id = randomInt(1, 2 ** 31);
    const pdu = encodeRequest(type, id, oids, repetitions);
    for (let tries = 1; ; tries++) {
      try {
        return await channel.ask(envelope.seal(id, pdu), (message) => envelope.open(id, message), signal);
      } catch (cause) {
        if (tries <= retries && !signal.aborted) continue;
        channel.close();
        throw tries === 1 ? cause : new Error(`gave up after ${tries} tries`, { cause });
      }
    }
  }
}
