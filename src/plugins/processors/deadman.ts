import { readsEnvironment } from "../../languages/go-template/index.js";
import { Duration } from "../../languages/duration.js";
import type { Metric } from "../../metric/metric.js";
import type { Level } from "../../plugin/check-status.js";
import type { Json } from "../../plugin/context.js";
import type { Emit, Processor, ProcessorContext } from "../../plugin/contracts.js";
import { defineProcessor } from "../../plugin/define.js";
import { notNegative, positive } from "../../plugin/duration-checks.js";
import * as option from "../../plugin/option.js";
import type { OptionsOf } from "../../plugin/option-types.js";
import { Check, CHECK_NOTES, checkOptions, type Watched } from "../shared/alerts/check.js";

const LOOK_MILLIS = { least: 100, most: 5000 };

const schema = {
  ...checkOptions,
  timeout: option.duration("How long a series may be silent.").map(positive).required("1m"),
  level: option.choice("The level of a silent series.", ["crit", "warn", "info"]),
  status_interval: option
    .duration("The least time between statuses of a series whose level has not changed.", "1m")
    .map(notNegative),
  forget_after: option
    .duration("How long a silent series is reported before it is taken to be retired.", "24h")
    .map(positive),
};

type Options = OptionsOf<typeof schema>;

class Deadman implements Processor {
  private readonly options: Options;
  private readonly context: ProcessorContext;
  private readonly check: Check<Watched>;

  constructor(options: Options, context: ProcessorContext) {
    this.options = options;
    this.context = context;
    this.check = new Check(options, options.status_interval.millis, context);
  }

  start(): void {
    this.check.start();
    const millis = Math.min(Math.max(this.options.timeout.millis / 10, LOOK_MILLIS.least), LOOK_MILLIS.most);
    this.context.every(millis, () => this.lookForSilence());
  }

  stop(): void {
    this.check.stop();
  }

  process(metric: Metric, emit: Emit): void {
    const { check } = this;
    const { series } = metric;
    const now = this.context.clock.millis();
    let watched = check.memory.get(series);
    if (watched === undefined && check.mayWatch(series))
      watched = check.memory.keep({ series, level: "ok", seenAt: now, reportedAt: -Infinity });
    emit(metric);
    if (watched === undefined) return;
    if (check.isDue(watched, "ok", now)) emit(this.report(watched, "ok", now));
    watched.seenAt = now;
  }

  saveState(): Json {
    return this.check.save(() => ({}));
  }

  /** Nothing could arrive while the agent was down, so a series that was alive gets its whole timeout again. */
  restoreState(state: Json): void {
    const now = this.context.clock.millis();
    this.check.restore(state, (watched) => (watched.level === "ok" ? { ...watched, seenAt: now } : watched));
  }

  private lookForSilence(): void {
    const { check, context } = this;
    const { timeout, forget_after, level } = this.options;
    const [now, lifetime] = [context.clock.millis(), timeout.millis + forget_after.millis];
    const statuses: Metric[] = [];
    for (const watched of check.memory.all()) {
      const silence = now - watched.seenAt;
      const isRetired = silence > lifetime && watched.level !== "ok";
      if (silence >= timeout.millis && !isRetired && check.isDue(watched, level, now))
        statuses.push(this.report(watched, level, now));
    }
    check.memory.sweep(now, lifetime);
    context.emit(statuses);
  }

  private report(watched: Watched, level: Level, now: number): Metric {
    const value = Math.max(0, now - watched.seenAt) / 1000;
    const silence = new Duration(BigInt(Math.round(value)) * 1_000_000_000n).toString();
    const alive = watched.level === "ok" ? "data is arriving" : `data is back after ${silence}`;
    const message = level === "ok" ? alive : `no data for ${silence}`;
    return this.check.report(watched, { level, message, value, time: this.context.clock.now() });
  }
}

export default defineProcessor({
  description: "Emits a status when a series goes silent, and when it returns.",
  options: schema,
  notes: `${CHECK_NOTES}

\`value\` is the seconds since the series last arrived, by the agent's clock. A series is watched from its first metric. Silence is looked for ten times per \`timeout\`, but no more often than every ${LOOK_MILLIS.least} ms and no less often than every ${LOOK_MILLIS.most / 1000} s. Time during which the agent was down does not make a series silent.`,
  reachesOutside: ({ message }) => readsEnvironment(message),
  create: (options, context) => new Deadman(options, context),
});
