import { withCommas } from "../../../languages/thousands.js";
import type { Metric } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";
import { ShapeCache } from "../../../metric/shape.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import { isLevel, type Level, STATUS_MEASUREMENT, statusMetric, statusSeries } from "../../../plugin/check-status.js";
import type { Json, PluginContext } from "../../../plugin/context.js";
import * as option from "../../../plugin/option.js";
import type { OptionsOf } from "../../../plugin/option-types.js";
import {
  restoredSeries,
  savedEntries,
  type SavedMemory,
  type SavedSeries,
  savedSeries,
  SeriesMemory,
} from "../processor/series-memory.js";
import { compileStatusTemplate, type StatusTemplate } from "./templates.js";

export const MAX_WATCHED_SERIES = 100_000;

export const CHECK_NOTES = `Telegraf has no such plugin. Every metric is passed on. A status is the measurement \`check_status\`, with the series' tags, the tags \`check\` and \`measurement\`, and the fields \`level\`, \`previous\`, \`changed\`, \`message\` and \`value\`. Levels are kept in the \`statefile\`, for at most ${withCommas(MAX_WATCHED_SERIES)} series; beyond that the stalest tenth is forgotten, with a warning.`;

export const checkOptions = {
  name: option
    .string("The check's name, which rules select it by.")
    .required("my_check")
    .map((name) => {
      if (name === "") throw new Error("must not be empty");
      return name;
    }),
  message: option.string("A Go template for the status's message, in which `.Message` is the usual one."),
};

/** What every check remembers of a series. Times are on the agent's clock. */
export interface Watched {
  readonly series: Series;
  level: Level;
  seenAt: number;
  reportedAt: number;
}

export interface Finding {
  readonly level: Level;
  readonly message: string;
  readonly value: number;
  readonly time: Timestamp;
}

type SavedWatched = SavedSeries & { readonly level: Level; readonly seenAt: number };

interface Peer {
  readonly name: string;
  readonly id: string;
  readonly isStopped: boolean;
  readonly memory: { get(series: Series): unknown };
}

/** Each agent's checks. Its statistics are the one object that all its plugins share. */
const running = new WeakMap<object, Set<Peer>>();

/** The part that all checks share: the series that they watch, and the statuses that they make. */
export class Check<W extends Watched> {
  readonly memory: SeriesMemory<W>;
  readonly name: string;
  /** That of the instance after the aggregators begins with that of the one before them. */
  readonly id: string;
  isStopped = false;
  private readonly context: PluginContext;
  private readonly template: StatusTemplate;
  private readonly statusMillis: number;
  private readonly peers: Set<Peer>;
  private readonly statusSeries = new ShapeCache((series: Series) => statusSeries(this.name, series));

  constructor({ name, message }: OptionsOf<typeof checkOptions>, statusMillis: number, context: PluginContext) {
    this.name = name;
    this.id = context.statTags._id ?? "";
    this.context = context;
    this.statusMillis = statusMillis;
    this.template = compileStatusTemplate("message", message, context);
    this.memory = new SeriesMemory<W>(context.log, ({ seenAt }) => seenAt, MAX_WATCHED_SERIES);
    this.peers = running.get(context.stats) ?? new Set();
    running.set(context.stats, this.peers);
  }

  start(): void {
    for (const peer of this.peers) if (peer.isStopped) this.peers.delete(peer);
    this.peers.add(this);
  }

  stop(): void {
    this.isStopped = true;
  }

  /**
   * Whether to begin watching a series. It belongs to the first check of this name that saw it, so
   * the instance that runs after the aggregators judges only what the one before them never met.
   */
  mayWatch(series: Series): boolean {
    if (series.name === STATUS_MEASUREMENT) return false;
    for (const { name, id, isStopped, memory } of this.peers) {
      // The aggregators push once more after the instance before them has stopped.
      const counts = name === this.name && (!isStopped || this.id.startsWith(id));
      if (counts && memory.get(series) !== undefined) return false;
    }
    return true;
  }

  /** A change is always due, and the same level again once `status_interval` has passed. */
  isDue(watched: W, level: Level, now: number): boolean {
    return level !== watched.level || Math.abs(now - watched.reportedAt) >= this.statusMillis;
  }

  report(watched: W, { level, message, value, time }: Finding): Metric {
    const { series, level: previous } = watched;
    watched.level = level;
    watched.reportedAt = this.context.clock.millis();
    const status = { level, previous, value, time };
    const origin = { check: this.name, measurement: series.name, tags: series.tags(), changed: level !== previous };
    return statusMetric(this.statusSeries.get(series), {
      ...status,
      message: this.template({ ...origin, ...status, message }, message),
    });
  }

  save<Extra extends Record<string, Json>>(extraOf: (watched: W) => Extra): SavedMemory<SavedWatched & Extra> {
    const entries = this.memory.all().map((watched) => ({
      ...savedSeries(watched.series),
      level: watched.level,
      seenAt: watched.seenAt,
      ...extraOf(watched),
    }));
    return { version: 1, entries };
  }

  restore<Extra extends Record<string, Json>>(state: Json, complete: (watched: Watched, saved: Extra) => W): void {
    for (const saved of savedEntries<SavedWatched & Extra>(state)) {
      const { level, seenAt } = saved;
      if (!isLevel(level)) throw new Error("the state is damaged");
      this.memory.keep(complete({ series: restoredSeries(saved), level, seenAt, reportedAt: -Infinity }, saved));
    }
  }
}
