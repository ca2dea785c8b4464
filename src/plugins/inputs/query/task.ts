import type { Client } from "../../../client/index.js";
import type { Metric } from "../../../metric/metric.js";
import { fromMillis, type Timestamp, toMillis } from "../../../metric/timestamp.js";
import type { Json } from "../../../plugin/context.js";
import type { Input, InputContext, Outcome } from "../../../plugin/contracts.js";
import { describeError } from "../../../plugin/errors.js";
import type { Options } from "./options.js";
import { RowMapper } from "./rows.js";
import { Source } from "./source.js";
import { type Boundaries, describeWindow, intervalBoundaries, scheduleBoundaries, type Window } from "./windows.js";

const BATCH_SIZE = 1000;
/** Outputs never drop metrics that a source waits for, so the source must limit them. */
const BATCHES_IN_FLIGHT = 5;
export const MAX_UNDELIVERED = BATCH_SIZE * BATCHES_IN_FLIGHT;

/** What a release wrote must stay readable: add to it, or raise the version. */
type SavedPosition = { readonly version: 1; readonly position: number | null };

/** Runs the query over each finished window in turn. */
export class Task implements Input {
  readonly patienceMillis: number;
  private readonly context: InputContext;
  private readonly source: Source;
  private readonly mapper: RowMapper;
  private readonly boundaries: Boundaries;
  private readonly catchUpMillis: number;
  /** All before this moment has been delivered, or given up. */
  private position: number | undefined;
  /** Whether every window of this gather so far was delivered. */
  private settled = Promise.resolve(true);

  constructor(options: Options, context: InputContext) {
    const { schedule, interval, log } = context;
    this.context = context;
    this.source = new Source(options);
    this.mapper = new RowMapper(options, this.source.language, log);
    this.boundaries = schedule === undefined ? intervalBoundaries(interval) : scheduleBoundaries(schedule);
    this.catchUpMillis = options.catch_up_limit.millis;
    this.patienceMillis = options.timeout.millis || Infinity;
  }

  async gather(signal: AbortSignal, moment: Timestamp): Promise<void> {
    const client = await this.source.connect();
    this.settled = Promise.resolve(true);
    try {
      for (const window of this.windowsDue(Math.round(toMillis(moment)))) {
        try {
          await this.run(client, window, signal);
        } catch (cause) {
          throw new Error(`the window ${describeWindow(window)} will be tried again`, { cause });
        }
      }
    } finally {
      await client.close();
    }
  }

  async close(): Promise<void> {
    if (this.context.isOneShot) await this.settled;
  }

  saveState(): SavedPosition {
    return { version: 1, position: this.position ?? null };
  }

  restoreState(state: Json): void {
    const { version, position } = Object(state) as Partial<SavedPosition>;
    if (version !== 1 || (position !== null && !(typeof position === "number" && position >= 0)))
      throw new Error("the state is damaged or of a newer version");
    this.position = position ?? undefined;
  }

  private *windowsDue(moment: number): Generator<Window> {
    const { boundaries, context } = this;
    const end = boundaries.atOrBefore(moment);
    const latestStart = end === undefined ? undefined : boundaries.atOrBefore(end - 1);
    if (end === undefined || latestStart === undefined) return;
    if (this.position !== undefined && this.position > end)
      context.log.warnOnce(
        "ahead",
        `It has already run up to ${new Date(this.position).toISOString()}, and waits until then`,
      );
    // A position from another schedule is moved back, so that no window is run in part.
    let start = this.position === undefined ? latestStart : (boundaries.atOrBefore(this.position) ?? this.position);
    const earliest = boundaries.atOrBefore(end - this.catchUpMillis - 1) ?? start;
    if (start < earliest) {
      context.log.warn(
        `Skipped the windows ${describeWindow({ start, stop: earliest })}, which are beyond catch_up_limit`,
      );
      start = earliest;
    }
    this.position = start;
    while (start < end) {
      const stop = boundaries.after(start);
      yield { start, stop };
      start = stop;
    }
  }

  private async run(client: Client, window: Window, signal: AbortSignal): Promise<void> {
    const { context } = this;
    const outcomes: Promise<Outcome>[] = [];
    for await (const batch of this.batches(client, window, signal)) {
      if (batch.length > 0) outcomes.push(context.deliver(batch));
      // A single run must end even if an output is down: it learns the outcomes at `close`.
      if (!context.isOneShot && outcomes.length >= BATCHES_IN_FLIGHT) {
        context.requestFlush();
        await outcomes.at(-BATCHES_IN_FLIGHT);
      }
      await context.ready();
    }
    if (outcomes.length > 0) context.requestFlush();
    this.settled = this.advance(window, this.settled, outcomes);
    if (!context.isOneShot && !(await this.settled)) throw new Error("an output did not take all its metrics");
  }

  private async advance(window: Window, earlier: Promise<boolean>, outcomes: Promise<Outcome>[]): Promise<boolean> {
    const isDelivered = (await earlier) && !(await Promise.all(outcomes)).includes("undelivered");
    if (isDelivered) this.position = window.stop;
    return isDelivered;
  }

  private async *batches(client: Client, window: Window, signal: AbortSignal): AsyncGenerator<Metric[]> {
    const start = fromMillis(window.start);
    const problems = { count: 0, first: "" };
    let batch: Metric[] = [];
    let rows = 0;
    for await (const row of this.source.rows(client, window, signal)) {
      rows++;
      try {
        const metric = this.mapper.metricOf(row, start);
        if (metric !== undefined) batch.push(metric);
      } catch (error) {
        if (problems.count++ === 0) problems.first = `row ${rows}: ${describeError(error)}`;
      }
      if (rows % BATCH_SIZE !== 0) continue;
      yield batch;
      batch = [];
    }
    if (problems.count > 0)
      this.context.error(`left out ${problems.count} of ${rows} rows ${describeWindow(window)}; ${problems.first}`);
    yield batch;
  }
}
