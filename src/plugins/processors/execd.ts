import { ByteWriter } from "../../line-protocol/byte-writer.js";
import type { Metric } from "../../metric/metric.js";
import { sleep } from "../../plugin/clock.js";
import type { Parser, Processor, ProcessorContext, Serializer } from "../../plugin/contracts.js";
import { defineProcessor } from "../../plugin/define.js";
import { describeError, describeParseError, TemporaryError } from "../../plugin/errors.js";
import * as option from "../../plugin/option.js";
import type { OptionsOf } from "../../plugin/option-types.js";
import { readSource } from "../../plugin/reading.js";
import { serializeEach } from "../../plugin/serializing.js";
import { Daemon } from "../shared/programs/daemon.js";
import { outputParser } from "../shared/programs/line-messages.js";
import { DAEMON_DIFFERENCES, DAEMON_NOTE, programOptions, restartDelayOption } from "../shared/programs/options.js";
import { LEVELS_NOTE, logByPrefix } from "../shared/programs/program-log.js";

const MAX_WAITING = 100_000;
const METRICS_PER_WRITE = 200;
/** At shutdown, how long the program may take to make room for one more write. */
const STALL_MILLIS = 10_000;

const options = {
  ...programOptions,
  restart_delay: restartDelayOption("10s"),
  data_format: option.parser(),
  serializer: option.serializer(),
};

/** A metric stays unfinished until it is in the program's pipe, which is what makes the inputs wait for a slow one. */
class ProgramProcessor implements Processor {
  private readonly context: ProcessorContext;
  private readonly serializer: Serializer;
  private readonly daemon: Daemon;
  private readonly out = new ByteWriter();
  private readonly waiting: { metric: Metric; finish: (result: Metric[] | Error) => void }[] = [];
  private feeding: Promise<void> | undefined;
  private writes = 0;

  constructor(settings: OptionsOf<typeof options>, parser: Parser, context: ProcessorContext) {
    const { log } = context;
    const source = `the output of ${settings.command[0]!}`;
    const reading: Parameters<typeof readSource>[0] = {
      log,
      addAll: (metrics) => context.emit(metrics),
      ready: () => context.ready(),
      refuse: (error) => log.error(`Parse error: ${describeParseError(error, source)}`),
    };
    this.context = context;
    this.serializer = settings.serializer;
    this.daemon = new Daemon(
      {
        program: settings,
        restartDelay: settings.restart_delay,
        readOutput: (chunks) => readSource(reading, parser, chunks, { source }),
        logErrorLine: (line) => logByPrefix(log, line, "stderr: "),
        answersInput: true,
        onRestart: () => this.feed(),
      },
      context,
    );
  }

  start(): Promise<void> {
    return this.daemon.start();
  }

  process(metric: Metric): void {
    if (this.waiting.length >= MAX_WAITING) throw new Error(`${MAX_WAITING} metrics are waiting for the process`);
    this.waiting.push({ metric, finish: this.context.defer() });
    this.feed();
  }

  async stop(): Promise<void> {
    await this.feedWhileItReads();
    if (this.waiting.length > 0 && !this.daemon.isRunning) await this.runOnceMore();
    const unsent = this.waiting.splice(0);
    await this.daemon.stop();
    await this.feeding;
    const failure = new TemporaryError("the process did not take it before the shutdown");
    for (const { finish } of unsent) finish(failure);
  }

  private feed(): void {
    if (this.feeding === undefined && this.daemon.isRunning) this.feeding = this.writeWaiting();
  }

  private async writeWaiting(): Promise<void> {
    const { waiting, daemon, out } = this;
    // The rest of the batch is about to arrive.
    await Promise.resolve();
    while (waiting.length > 0 && daemon.isRunning) {
      const batch = waiting.splice(0, METRICS_PER_WRITE);
      const rejected = await serializeEach(
        this.serializer,
        batch.map(({ metric }) => metric),
        out,
      );
      const refusals = new Map(rejected.map(({ index, reason }) => [index, new Error(reason)]));
      const failure = await daemon
        .write(out.take())
        .catch((error: unknown) => new TemporaryError(describeError(error)));
      this.writes++;
      for (const [index, { finish }] of batch.entries()) finish(refusals.get(index) ?? failure ?? []);
    }
    this.feeding = undefined;
  }

  private async feedWhileItReads(): Promise<void> {
    const done = new AbortController();
    for (let seen = -1; this.feeding !== undefined && seen < this.writes;) {
      seen = this.writes;
      await Promise.race([this.feeding, sleep(this.context.clock, STALL_MILLIS, done.signal)]);
    }
    done.abort();
  }

  /** The metrics that wait for a restart get one, without its delay. */
  private async runOnceMore(): Promise<void> {
    await this.daemon.stop();
    await this.daemon.start().catch((error: unknown) => this.context.log.error(describeError(error)));
    this.feed();
    await this.feedWhileItReads();
  }
}

export default defineProcessor({
  description: "Sends metrics through a program that keeps running, and passes on what it prints.",
  options,
  notes: `\`data_format\` names both what the program reads and what it prints. In every format but \`influx\`, each printed line is a message of its own. ${LEVELS_NOTE}

A metric counts as delivered once it is in the program's pipe, and is lost if the program dies before it answers. While the program is slow or down, the inputs that can wait do so; past 100,000 waiting metrics, new ones are dropped, counted and logged. So is a metric that the format cannot hold. While an output is backed up, the program waits in turn.

${DAEMON_NOTE}

A program that is still printing at shutdown gets up to 20 seconds before SIGTERM.`,
  differences: [...DAEMON_DIFFERENCES, "Metrics wait for a program that is down. Telegraf drops them."],
  reachesOutside: true,
  create: async (settings, context) =>
    new ProgramProcessor(settings, await outputParser(settings.data_format, ""), context),
});
