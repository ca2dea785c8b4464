import { type BadLine, type DecoderSink, LineDecoder } from "../../../line-protocol/decoder.js";
import type { Metric } from "../../../metric/metric.js";
import type { InputContext } from "../../../plugin/contracts.js";
import { ParseError } from "../../../plugin/errors.js";
import { HttpError } from "../../../plugin/http-server/reply.js";
import type { HttpRequest } from "../../../plugin/http-server/request.js";
import { WaitingRoom } from "../../../plugin/http-server/waiting-room.js";
import type { Stat } from "../../../plugin/stats.js";
import type { ListenerOptions } from "./options.js";

/** A longer request is passed on in parts, so that its size does not decide the memory in use. */
const PART_METRICS = 10_000;
const MAX_LOGGED_LINES = 10;
/** A decoder that has seen no more than this is small enough to keep for the next request. */
const REUSABLE_BYTES = 4 * 1024 * 1024;

export interface WritePlan {
  /** Nanoseconds by `precision` parameter. */
  readonly units: ReadonlyMap<string, number>;
  /** Pairs with an empty key or value are left out. */
  readonly tags: readonly (readonly [key: string, value: string | null])[];
  /** Takes the request in one piece, in place of `accept`. A request with more metrics gets 413. */
  readonly whole?: { readonly maxMetrics: number; store(metrics: Metric[]): Promise<boolean> } | undefined;
}

export interface BadLines {
  readonly count: number;
  /** In the form that clients know from Telegraf. */
  readonly first: string;
}

/** The metrics and bad lines of one request. */
class Collector implements DecoderSink, BadLines {
  metrics: Metric[] = [];
  count = 0;
  first = "";
  private readonly report: (error: ParseError) => void;

  constructor(report: (error: ParseError) => void) {
    this.report = report;
  }

  add(metric: Metric): void {
    this.metrics.push(metric);
  }

  badLine({ reason, line, column, text }: BadLine): void {
    if (++this.count > MAX_LOGGED_LINES) return;
    this.first ||= `metric parse error: ${reason} at ${line}:${column}: ${JSON.stringify(text)}`;
    this.report(new ParseError(reason, { line, column, text }));
  }
}

/** Reads the bodies of write requests into the pipeline. */
export class WriteReceiver {
  private readonly options: ListenerOptions;
  private readonly context: InputContext;
  private readonly bytesReceived: Stat;
  private readonly room: WaitingRoom;
  /** By unit of time. A used decoder has its buffer grown and its caches warm. */
  private readonly spareDecoders = new Map<number, LineDecoder>();

  constructor(options: ListenerOptions, context: InputContext, bytesReceived: Stat) {
    this.options = options;
    this.context = context;
    this.bytesReceived = bytesReceived;
    this.room = new WaitingRoom(context);
  }

  /** Resolves once every good line is stored. Fails with an `HttpError`. */
  async receive(request: HttpRequest, plan: WritePlan): Promise<BadLines> {
    const { context, options } = this;
    if (context.isBackedUp && !(await this.room.wait(request, options.write_timeout)))
      throw new HttpError(503, "the buffer is full; try again later");
    const collector = new Collector((error) => context.refuse(error, `write from ${request.peer}`));
    const unitNanos = this.unitOf(request.query.get("precision") ?? "", plan);
    const decoder = this.takeDecoder(unitNanos);
    const limits = { maxBytes: options.max_body_size, maxInflatedBytes: options.max_decompression_size };
    let size = 0;
    await request.readBody(limits, (chunk) => {
      size += chunk.length;
      this.bytesReceived.value += chunk.length;
      decoder.write(chunk, collector);
      if (plan.whole !== undefined) return checkCount(collector, plan.whole.maxMetrics);
      if (collector.metrics.length < PART_METRICS) return undefined;
      return this.store(collector, plan).then(() => Promise.race([context.ready(), request.closed]));
    });
    decoder.end(collector);
    if (size <= REUSABLE_BYTES) this.spareDecoders.set(unitNanos, decoder);
    if (plan.whole !== undefined) checkCount(collector, plan.whole.maxMetrics);
    if (collector.metrics.length > 0) await this.store(collector, plan);
    return collector;
  }

  private unitOf(precision: string, { units }: WritePlan): number {
    if (!units.has(precision) && precision !== "" && precision !== "ns") {
      const name = JSON.stringify(precision.slice(0, 20));
      const known = [...units.keys()].join(", ");
      this.context.log.warnOnce("precision", `Reading precision ${name} as ns, because it is none of ${known}`);
    }
    return units.get(precision) ?? 1;
  }

  private takeDecoder(unitNanos: number): LineDecoder {
    const spare = this.spareDecoders.get(unitNanos);
    this.spareDecoders.delete(unitNanos);
    const upstream = this.options.parser_type === "upstream";
    return spare ?? new LineDecoder({ now: () => this.context.clock.now(), unitNanos, upstream });
  }

  private async store(collector: Collector, { tags, whole }: WritePlan): Promise<void> {
    const { metrics } = collector;
    collector.metrics = [];
    for (const [key, value] of tags) if (key && value) for (const metric of metrics) metric.setTag(key, value);
    if (!(await (whole?.store(metrics) ?? this.context.accept(metrics))))
      throw new HttpError(503, "the metrics could not be stored; try again later");
  }
}

function checkCount({ metrics }: Collector, maxMetrics: number): void {
  if (metrics.length > maxMetrics) throw new HttpError(413, `a request can hold ${maxMetrics} metrics`);
}
