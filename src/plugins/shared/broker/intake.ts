import { setImmediate as nextTurn } from "node:timers/promises";
import type { Metric } from "../../../metric/metric.js";
import { type Cancel, sleep } from "../../../plugin/clock.js";
import type { Codec } from "../../../plugin/content-encoding.js";
import type { InputContext, Outcome, Parser } from "../../../plugin/contracts.js";
import { describeError, ParseError, TemporaryError } from "../../../plugin/errors.js";
import { type ParsedMessage, parseMessage, type ParseOptions, refuseErrors } from "../../../plugin/reading.js";

/** `unparsable`: the message gave errors and no metric. It has been logged and offered to the dead letters. */
export type Verdict = Outcome | "unparsable";

export interface BrokerMessage extends ParseOptions {
  readonly payload: Buffer;
  /** Runs before the parser. Like `decorate`, it may throw a `ParseError` to make the message unparsable. */
  readonly decompress?: Codec | undefined;
  /** The broker will not send it again. */
  readonly isFleeting?: boolean | undefined;
  /** Called once, not in the order of arrival, and possibly after the message's connection has gone. */
  settle(verdict: Verdict): void;
}

export interface IntakeSettings {
  readonly parser: Parser;
  readonly maxUndelivered: number;
  /** The number of unacknowledged messages at which the broker stops sending, if it has one. */
  readonly prefetch?: number | undefined;
}

const FIRST_RETRY_MILLIS = 250;
const LONGEST_RETRY_MILLIS = 10_000;
/** A processor may hand metrics on after the flush that was meant for them, so the request is repeated. */
const FLUSH_AGAIN_MILLIS = 100;
const MESSAGES_PER_TURN = 256;

/**
 * Takes a broker's messages into the pipeline in their order, and tells what became of each. One intake
 * outlives its connections, so that the bound holds across them: `start` and `stop` it with the plugin.
 */
export class Intake {
  private readonly context: InputContext;
  private readonly settings: IntakeSettings;
  private flushAt = Infinity;
  private waiting: BrokerMessage[] = [];
  private head = 0;
  private inFlight = 0;
  private running: AbortController | undefined;
  private isPumping = false;
  private cancelFlush: Cancel | undefined;
  private wakers: (() => void)[] = [];

  constructor(context: InputContext, settings: IntakeSettings) {
    this.context = context;
    this.settings = settings;
  }

  /** Messages that were offered and have not entered the pipeline yet. */
  get backlog(): number {
    return this.waiting.length - this.head;
  }

  /** Takes the prefetch if only the connection tells it. */
  start(prefetch = this.settings.prefetch): void {
    this.flushAt = Math.min(this.settings.maxUndelivered, prefetch || Infinity);
    this.running ??= new AbortController();
  }

  /** The broker's prefetch, or waiting for `room`, must bound how many are offered. */
  offer(message: BrokerMessage): void {
    if (this.running === undefined) return message.settle("undelivered");
    this.waiting.push(message);
    this.wake();
  }

  /** Resolves once all that was offered has entered the pipeline, or the intake has stopped. */
  room(): Promise<void> {
    return this.backlog === 0 ? Promise.resolve() : new Promise((resolve) => this.wakers.push(resolve));
  }

  /** Messages that still wait are settled as undelivered. Those in the pipeline get their verdicts as it drains. */
  stop(): void {
    this.running?.abort();
    this.running = undefined;
    this.cancelFlush?.();
    this.cancelFlush = undefined;
    for (const message of this.waiting.slice(this.head)) message.settle("undelivered");
    this.clear();
  }

  /** Like `stop`, but fleeting messages that still wait enter the pipeline untracked, where a full buffer may drop them. */
  async stopAndSalvage(): Promise<void> {
    const { context } = this;
    const fleeting = this.waiting.slice(this.head).filter(({ isFleeting }) => isFleeting === true);
    this.stop();
    for (const message of fleeting) {
      const parsed = await this.parse(message);
      if (parsed instanceof TemporaryError) {
        context.error(new Error(`${message.source}: the message is lost`, { cause: parsed }));
        continue;
      }
      refuseErrors(context, parsed, message.source, message.payload);
      context.addAll(parsed.metrics);
    }
  }

  /** Await it in `close`: every verdict that the outputs have reached is then settled. */
  async settled(): Promise<void> {
    await nextTurn();
  }

  private get canTake(): boolean {
    return this.backlog > 0 && this.inFlight < this.settings.maxUndelivered;
  }

  private wake(): void {
    if (this.isPumping || !this.canTake) return;
    this.isPumping = true;
    void this.pump();
  }

  private async pump(): Promise<void> {
    do {
      await this.context.ready();
      for (let count = 0; count < MESSAGES_PER_TURN && this.canTake && !this.context.isBackedUp; count++) {
        const pending = this.takeNext();
        if (pending !== undefined) await pending;
      }
      if (this.backlog === 0) this.clear();
      else if (this.head > this.backlog) [this.waiting, this.head] = [this.waiting.slice(this.head), 0];
      this.flushIfFull();
    } while (this.canTake && !this.context.signal.aborted);
    this.isPumping = false;
  }

  private clear(): void {
    this.waiting = [];
    this.head = 0;
    for (const wake of this.wakers.splice(0)) wake();
  }

  private takeNext(): void | Promise<void> {
    const message = this.waiting[this.head]!;
    const parsed = this.parse(message);
    if (parsed instanceof Promise || parsed instanceof TemporaryError) return this.takeSlowly(message, parsed);
    this.head++;
    this.handOn(message, parsed);
  }

  /** The message stays first in line meanwhile, where `stop` finds it. */
  private async takeSlowly(message: BrokerMessage, first: Attempt | Promise<Attempt>): Promise<void> {
    const { signal } = this.running!;
    let parsed = await first;
    for (let delay = FIRST_RETRY_MILLIS; parsed instanceof TemporaryError && !signal.aborted; delay *= 2) {
      this.context.error(new Error(`${message.source}: the message is kept for another try`, { cause: parsed }));
      await sleep(this.context.clock, Math.min(delay, LONGEST_RETRY_MILLIS), signal);
      if (!signal.aborted) parsed = await this.parse(message);
    }
    if (signal.aborted || parsed instanceof TemporaryError) return;
    this.head++;
    this.handOn(message, parsed);
  }

  private parse(message: BrokerMessage): Attempt | Promise<Attempt> {
    try {
      const payload = message.decompress?.(message.payload) ?? message.payload;
      const parsed = parseMessage(this.context, this.settings.parser, payload, message);
      if (parsed instanceof Promise) return parsed.then((result) => ({ ...result, payload }), failedAttempt);
      return { metrics: parsed.metrics, errors: parsed.errors, payload };
    } catch (error) {
      return failedAttempt(error);
    }
  }

  private handOn(message: BrokerMessage, parsed: Parsed): void {
    const { metrics, errors } = parsed;
    if (errors.length > 0) refuseErrors(this.context, parsed, message.source, parsed.payload ?? message.payload);
    // Even a message without metrics goes through `deliver`, so that `--test` consumes nothing.
    this.deliver(message, metrics, metrics.length === 0 && errors.length > 0);
  }

  private deliver(message: BrokerMessage, metrics: Metric[], isUnparsable: boolean): void {
    this.inFlight++;
    void this.context.deliver(metrics).then((outcome) => {
      this.inFlight--;
      message.settle(isUnparsable && outcome === "delivered" ? "unparsable" : outcome);
      this.wake();
    });
  }

  private flushIfFull(): void {
    this.cancelFlush?.();
    this.cancelFlush = undefined;
    if (this.inFlight < this.flushAt || this.running === undefined) return;
    this.context.requestFlush();
    this.cancelFlush = this.context.clock.after(FLUSH_AGAIN_MILLIS, () => this.flushIfFull());
  }
}

interface Parsed extends ParsedMessage {
  /** As the parser saw it. */
  readonly payload?: Buffer;
}

type Attempt = Parsed | TemporaryError;

/** A parser's own fault would recur with each redelivery, so it counts against the message. */
function failedAttempt(error: unknown): Attempt {
  if (error instanceof TemporaryError) return error;
  return { metrics: [], errors: [error instanceof ParseError ? error : new ParseError(describeError(error))] };
}
