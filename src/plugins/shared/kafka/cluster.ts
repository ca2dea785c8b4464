import type { Socket } from "node:net";
import { Deadline } from "../../../client/transport/deadline.js";
import { type Clock, sleep } from "../../../plugin/clock.js";
import { describeError } from "../../../plugin/errors.js";
import { hostAndPort } from "../../../plugin/socket/address.js";
import { BrokerConnection, ConnectionError } from "./connection.js";
import { brokerError, type SaslCredentials } from "./library.js";
import type { Api, BrokerAddress, Requests } from "./messages.js";

const CONNECT_TIMEOUT_MILLIS = 10_000;

export interface ClusterSettings {
  readonly seeds: readonly BrokerAddress[];
  readonly clientId: string;
  readonly clock: Clock;
  /** The wait before each further try at getting metadata. */
  readonly metadataWaits: readonly number[];
  readonly startsWithMetadata: boolean;
  dial(address: BrokerAddress, signal: AbortSignal): Promise<Socket>;
  credentials(): Promise<SaslCredentials | undefined>;
}

export interface TopicLayout {
  /** By partition. Undefined for one that has no leader just now. */
  readonly leaders: readonly (BrokerAddress | undefined)[];
  /** Why the topic cannot be used. */
  readonly error?: Error;
}

/** A broker answers a connection's requests in order, so those that it holds back get connections of their own. */
export type Lane = "general" | "group" | "fetch";

/** The connections to one cluster, each opened when it is first needed and again after it fails. */
export class Cluster {
  private readonly settings: ClusterSettings;
  private readonly closing = new AbortController();
  private readonly open = new Map<string, BrokerConnection>();
  private readonly opening = new Map<string, Promise<BrokerConnection>>();
  /** Those to ask about the cluster, best first. */
  private known: readonly BrokerAddress[];

  constructor(settings: ClusterSettings) {
    this.settings = settings;
    this.known = settings.seeds;
  }

  /** Throws, and closes, unless one of the brokers can be reached and accepts the login. */
  async connect(): Promise<void> {
    try {
      if (this.settings.startsWithMetadata) await this.layouts([]);
      else await this.withAnyBroker((address) => this.connectionTo(address, "general"));
    } catch (error) {
      this.close();
      throw error;
    }
  }

  async ask<A extends Api>(
    address: BrokerAddress,
    lane: Lane,
    api: A,
    parameters: Requests[A]["request"],
  ): Promise<Requests[A]["reply"]> {
    return (await this.connectionTo(address, lane)).request(api, parameters);
  }

  askAny<A extends Api>(api: A, parameters: Requests[A]["request"]): Promise<Requests[A]["reply"]> {
    return this.withAnyBroker((address) => this.ask(address, "general", api, parameters));
  }

  /** Every topic if none is named. With `mayCreate`, it waits for the brokers to create those that are new. */
  async layouts(topics: readonly string[], mayCreate = false): Promise<Map<string, TopicLayout>> {
    const { clock, metadataWaits } = this.settings;
    for (const wait of metadataWaits) {
      const layouts = await this.fetchLayouts(topics, mayCreate).catch(() => undefined);
      const isSettled = ({ error }: TopicLayout): boolean => !mayCreate || error === undefined;
      if (layouts !== undefined && [...layouts.values()].every(isSettled)) return layouts;
      await sleep(clock, wait, this.closing.signal);
    }
    return this.fetchLayouts(topics, mayCreate);
  }

  /** Fails the requests that wait in one lane. */
  interrupt(lane: Lane): void {
    for (const [key, connection] of this.open) if (key.startsWith(lane)) connection.close("it is no longer needed");
  }

  close(): void {
    this.closing.abort(new Error("the plugin was stopped"));
    for (const connection of this.open.values()) connection.close(this.closing.signal.reason);
  }

  private async fetchLayouts(topics: readonly string[], mayCreate: boolean): Promise<Map<string, TopicLayout>> {
    const { brokers, topicMetadata } = await this.askAny("Metadata", { topics, allowAutoTopicCreation: mayCreate });
    const all = [...this.known.slice(0, 1), ...brokers, ...this.settings.seeds];
    this.known = [...new Map(all.map((address) => [hostAndPort(address.host, address.port), address])).values()];
    const byId = new Map(brokers.map((broker) => [broker.nodeId, broker]));
    return new Map(
      topicMetadata.map(({ topic, topicErrorCode, partitionMetadata }): [string, TopicLayout] => {
        const leaders = partitionMetadata
          .sort((a, b) => a.partitionId - b.partitionId)
          .map(({ leader }) => byId.get(leader));
        return [topic, topicErrorCode === 0 ? { leaders } : { leaders: [], error: brokerError(topicErrorCode) }];
      }),
    );
  }

  private async withAnyBroker<T>(use: (address: BrokerAddress) => Promise<T>): Promise<T> {
    const reasons = new Set<string>();
    for (const address of this.known) {
      try {
        const result = await use(address);
        this.known = [address, ...this.known.filter((other) => other !== address)];
        return result;
      } catch (error) {
        this.closing.signal.throwIfAborted();
        reasons.add(describeError(error));
      }
    }
    throw new Error([...reasons].slice(0, 5).join("; "));
  }

  private connectionTo(address: BrokerAddress, lane: Lane): Promise<BrokerConnection> {
    const key = `${lane} ${hostAndPort(address.host, address.port)}`;
    let opening = this.opening.get(key);
    if (opening !== undefined) return opening;
    const current = this.open.get(key);
    if (current?.isUsable === true) return Promise.resolve(current);
    current?.close("its login is about to expire");
    opening = this.establish(address, key).finally(() => this.opening.delete(key));
    this.opening.set(key, opening);
    return opening;
  }

  private async establish(address: BrokerAddress, key: string): Promise<BrokerConnection> {
    const { settings } = this;
    const deadline = new Deadline(CONNECT_TIMEOUT_MILLIS, this.closing.signal);
    let connection: BrokerConnection | undefined;
    try {
      const sasl = await settings.credentials();
      const socket = await settings.dial(address, deadline.stepSignal());
      connection = new BrokerConnection(socket, address, settings.clientId, settings.clock);
      deadline.onEnd((reason) => connection?.close(reason));
      await connection.greet(sasl);
      this.open.set(key, connection);
      return connection;
    } catch (cause) {
      connection?.close(cause);
      this.open.delete(key);
      throw cause instanceof ConnectionError ? cause : new ConnectionError(address, cause);
    } finally {
      deadline.release();
    }
  }
}
