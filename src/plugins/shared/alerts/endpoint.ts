import { withCommas } from "../../../languages/thousands.js";
import type { Metric } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";
import { toMillis } from "../../../metric/timestamp.js";
import { type CheckStatus, readStatus, STATUS_MEASUREMENT } from "../../../plugin/check-status.js";
import type { Json } from "../../../plugin/context.js";
import type { Output, OutputContext, Rejection, WriteResult } from "../../../plugin/contracts.js";
import { describeError } from "../../../plugin/errors.js";
import {
  restoredSeries,
  savedEntries,
  type SavedMemory,
  type SavedSeries,
  savedSeries,
  SeriesMemory,
} from "../processor/series-memory.js";
import { MAX_WATCHED_SERIES } from "./check.js";
import { assumedStory, nextStep, type Notice, type Story } from "./notices.js";
import { compileRules, type Rule, type rulesOption } from "./rules.js";
import { isStale } from "./staleness.js";
import { MAX_MESSAGE_LENGTH } from "./templates.js";

const MEMORY_DAYS = 30;

export const ENDPOINT_NOTES = `Telegraf has no such plugin. It sends one notice for each change of level in \`check_status\` metrics that a rule selects, and passes over other metrics. What it has sent is kept in the \`statefile\`, for at most ${withCommas(MAX_WATCHED_SERIES)} series and for at least ${MEMORY_DAYS} days after their last status. A text is cut at ${MAX_MESSAGE_LENGTH} characters.`;

/** Why a notice was not sent. Any other error means "try again". */
export class SendError extends Error {
  readonly isFinal: boolean;
  readonly afterMillis: number | undefined;

  constructor(message: string, isFinal: boolean, afterMillis?: number) {
    super(message);
    this.isFinal = isFinal;
    this.afterMillis = afterMillis;
  }
}

/** The way that notices travel. */
export interface Channel {
  start?(): Promise<void>;
  stop?(): void;
  send(notice: Notice, signal: AbortSignal): Promise<void>;
}

/** `latest` is the time of the newest status, and `seenAt` when that came. */
type Known = Story & { readonly latest: number; readonly seenAt: number };

/** An output that turns statuses into notices by its rules, and sends them one by one, in order. */
export class Endpoint implements Output {
  private readonly channel: Channel;
  private readonly context: OutputContext;
  private readonly rules: readonly Rule[];
  private readonly memory: SeriesMemory<Known & { readonly series: Series }>;

  constructor(channel: Channel, rules: (typeof rulesOption)["valueType"], context: OutputContext) {
    this.channel = channel;
    this.context = context;
    this.rules = compileRules(rules, context);
    this.memory = new SeriesMemory(context.log, ({ seenAt }) => seenAt, MAX_WATCHED_SERIES);
  }

  accepts({ name }: Metric): boolean {
    return name === STATUS_MEASUREMENT;
  }

  async start(): Promise<void> {
    await this.channel.start?.();
  }

  stop(): void {
    this.channel.stop?.();
  }

  async write(metrics: readonly Metric[], signal: AbortSignal): Promise<WriteResult> {
    const rejected: Rejection[] = [];
    this.memory.sweep(this.context.clock.millis(), MEMORY_DAYS * 86_400_000);
    for (const [index, metric] of metrics.entries()) {
      const status = readStatus(metric);
      const step = status && this.plan(metric.series, status);
      if (step === undefined) continue;
      try {
        if (step.notice !== undefined) await this.channel.send(step.notice, signal);
      } catch (cause) {
        if (!(cause instanceof SendError && cause.isFinal))
          return { rejected, retry: this.retryFrom(index, metrics, cause) };
        rejected.push({ index, reason: describeError(cause) });
      }
      this.memory.keep({ ...step.known, series: metric.series });
    }
    return { rejected };
  }

  saveState(): SavedMemory<SavedSeries & Known> {
    return {
      version: 1,
      entries: this.memory.all().map(({ series, ...known }) => ({ ...savedSeries(series), ...known })),
    };
  }

  restoreState(state: Json): void {
    for (const saved of savedEntries<SavedSeries & Known>(state)) {
      const { level, told, latest, seenAt } = saved;
      this.memory.keep({ series: restoredSeries(saved), level, told, latest, seenAt });
    }
  }

  /** Undefined if the status tells nothing: an old one, or that of a series which has only ever been ok. */
  private plan(series: Series, status: CheckStatus): { notice: Notice | undefined; known: Known } | undefined {
    const [now, latest] = [this.context.clock.millis(), toMillis(status.time)];
    const known = this.memory.get(series);
    if (known === undefined ? status.level === "ok" && !status.changed : isStale(latest, known.latest, now))
      return undefined;
    const { notice, story } = nextStep(this.rules, known ?? assumedStory(status, now), status, now);
    return { notice, known: { level: story.level, told: story.told, latest, seenAt: now } };
  }

  /** Keeps the later statuses too, so that a recovery never overtakes its alert. */
  private retryFrom(first: number, metrics: readonly Metric[], cause: unknown): WriteResult["retry"] {
    const indexes = metrics.map((_, index) => index).slice(first);
    return { indexes, cause, afterMillis: cause instanceof SendError ? cause.afterMillis : undefined };
  }
}
