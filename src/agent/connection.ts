import type { Cancel, Clock } from "../plugin/clock.js";
import type { Lifecycle, Logger } from "../plugin/context.js";
import { describeError } from "../plugin/errors.js";
import { backOff } from "./timing.js";

export type StartupBehavior = "error" | "ignore" | "retry" | "probe";

export interface ConnectionEvents {
  started(): void;
  startFailed(): void;
  /** Follows the plugin's `stop` when the connection is lost. */
  lost(): void | Promise<void>;
}

const FIRST_RETRY_MILLIS = 250;
const LONGEST_RETRY_MILLIS = 10_000;
/** A connection that is lost sooner than this does not reset the back-off. */
const STABLE_MILLIS = 10_000;

/** Starts and stops one plugin, never both at once, and starts it again when it loses its peer. */
export class Connection {
  isUp = false;
  private readonly plugin: Lifecycle;
  private readonly clock: Clock;
  private readonly log: Logger;
  private readonly events: ConnectionEvents;
  private isWanted = false;
  private failures = 0;
  private upSince = 0;
  private cancelRetry: Cancel | undefined;
  private busy: Promise<unknown> = Promise.resolve();

  constructor(plugin: Lifecycle, clock: Clock, log: Logger, events: ConnectionEvents) {
    this.plugin = plugin;
    this.clock = clock;
    this.log = log;
    this.events = events;
  }

  /** False if the plugin failed and is to be left out. Throws if the behaviour says to stop the agent. */
  async open(behavior: StartupBehavior): Promise<boolean> {
    this.isWanted = true;
    try {
      await this.inTurn(() => this.start());
      if (behavior === "probe") await this.plugin.probe?.();
      return true;
    } catch (error) {
      if (behavior === "retry") {
        this.retryLater("Cannot start", error);
        return true;
      }
      await this.close();
      if (behavior === "error") throw error;
      this.log.warn(`Cannot start, so it is left out: ${describeError(error)}`);
      return false;
    }
  }

  reconnect(cause: unknown): void {
    if (!this.isWanted) return;
    void this.inTurn(async () => {
      if (!this.isUp || !this.isWanted) return;
      if (this.clock.millis() - this.upSince >= STABLE_MILLIS) this.failures = 0;
      await this.stop();
      await this.events.lost();
      this.retryLater("Lost its connection", cause);
    });
  }

  /** Tries at once instead of waiting for the back-off, and gives whether the plugin is up. */
  async retryNow(): Promise<boolean> {
    try {
      await this.inTurn(() => this.start());
    } catch (error) {
      this.retryLater("Cannot connect", error);
    }
    return this.isUp;
  }

  close(): Promise<void> {
    this.isWanted = false;
    this.cancelRetry?.();
    return this.inTurn(() => this.stop());
  }

  private inTurn(step: () => Promise<void>): Promise<void> {
    const done = this.busy.then(step);
    this.busy = done.catch(() => {});
    return done;
  }

  private async start(): Promise<void> {
    if (this.isUp || !this.isWanted) return;
    this.cancelRetry?.();
    try {
      await this.plugin.start?.();
    } catch (error) {
      this.events.startFailed();
      throw error;
    }
    if (this.failures > 0) this.log.info("Connected");
    this.isUp = true;
    this.upSince = this.clock.millis();
    this.events.started();
  }

  private async stop(): Promise<void> {
    if (!this.isUp) return;
    this.isUp = false;
    try {
      await this.plugin.stop?.();
    } catch (error) {
      this.log.error(`Did not stop cleanly: ${describeError(error)}`);
    }
  }

  private retryLater(what: string, cause: unknown): void {
    if (!this.isWanted) return;
    const delay = backOff(++this.failures, FIRST_RETRY_MILLIS, LONGEST_RETRY_MILLIS);
    this.log.error(`${what}, trying again in ${(delay / 1000).toFixed(1)}s: ${describeError(cause)}`);
    this.cancelRetry?.();
    this.cancelRetry = this.clock.after(delay, () => void this.retryNow());
  }
}
