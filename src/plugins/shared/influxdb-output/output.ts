import type { Metric } from "../../../metric/metric.js";
import type { Logger, PluginContext } from "../../../plugin/context.js";
import type { Output, WriteResult } from "../../../plugin/contracts.js";
import { describeError } from "../../../plugin/errors.js";
import { type Attempt, Sender, type SenderSettings, type Setback } from "./sender.js";
import type { Server } from "./server.js";

/** Failing destinations that one error names. */
const MAX_NAMED_SETBACKS = 3;
/** A timer can fire just before the wall clock reaches its time, which would waste the try. */
const TIMER_SLACK_MILLIS = 2;

interface Failure {
  readonly server: Server;
  readonly setbacks: readonly Setback[];
}

/** Writes each batch to one of the servers, chosen at random. What that one does not take goes to the next. */
export function influxOutput(
  servers: readonly Server[],
  settings: SenderSettings,
  { clock, log }: PluginContext,
): Output {
  const senders = servers.map((server) => new Sender(server, settings, clock));
  return {
    async start() {
      await Promise.all(servers.map(async (server) => server.start?.()));
    },
    write: (metrics, signal) => writeToAny(shuffled(senders), metrics, signal, log),
    stop() {
      for (const server of servers) server.close();
    },
  };
}

async function writeToAny(
  senders: Sender[],
  metrics: readonly Metric[],
  signal: AbortSignal,
  log: Logger,
): Promise<WriteResult> {
  const attempt: Attempt = { metrics, signal, rejected: [] };
  const failures: Failure[] = [];
  let indexes = metrics.map((_, index) => index);
  for (const sender of senders) {
    if (indexes.length === 0) break;
    const setbacks = await sender.send(attempt, indexes);
    if (setbacks.length > 0) failures.push({ server: sender.server, setbacks });
    indexes = setbacks.flatMap((setback) => setback.indexes).sort((a, b) => a - b);
  }
  const { rejected, rejectedUnnamed } = attempt;
  if (indexes.length > 0) return { rejected, rejectedUnnamed, retry: retryOf(indexes, failures) };
  for (const failure of failures) log.warn(`Another URL took over from ${describeFailure(failure)}`);
  return { rejected, rejectedUnnamed };
}

function retryOf(indexes: number[], failures: readonly Failure[]): WriteResult["retry"] {
  // Whichever server and destination is ready first sets the pace; the senders hold back the others.
  const wait = failures
    .flatMap(({ setbacks }) => setbacks)
    .reduce((least, { afterMillis = 0 }) => Math.min(least, afterMillis), Infinity);
  return {
    indexes,
    cause: new Error(failures.map(describeFailure).join("; ")),
    afterMillis: wait > 0 ? wait + TIMER_SLACK_MILLIS : undefined,
    isolated: failures.some(({ setbacks }) => setbacks.every(({ isolated }) => isolated)),
  };
}

function describeFailure({ server, setbacks }: Failure): string {
  const causes = [...new Set(setbacks.map(describeSetback))];
  const more = causes.length > MAX_NAMED_SETBACKS ? ` and ${causes.length - MAX_NAMED_SETBACKS} more` : "";
  return `${server.label}: ${causes.slice(0, MAX_NAMED_SETBACKS).join(", ")}${more}`;
}

function describeSetback({ cause, destination }: Setback): string {
  if (destination === undefined) return describeError(cause);
  const names = [destination.database, destination.retentionPolicy].filter((name) => name !== "");
  return `${describeError(cause)} (for ${JSON.stringify(names.join("/"))})`;
}

function shuffled<T>(items: readonly T[]): T[] {
  const result: T[] = [];
  for (const item of items) result.splice(Math.floor(Math.random() * (result.length + 1)), 0, item);
  return result;
}
