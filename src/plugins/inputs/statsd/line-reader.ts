import { parseGoFloat, parseGoInt } from "../../../languages/go-number.js";
import { fitsInteger } from "../../../metric/integers.js";
import type { InputContext } from "../../../plugin/contracts.js";
import { ParseError } from "../../../plugin/errors.js";
import { ipOfPeer } from "../../shared/listener/peer.js";
import type { Aggregates } from "./aggregates.js";
import { readEvent, readServiceCheck } from "./datadog.js";
import { METRIC_TYPES, Naming, type Target } from "./naming.js";
import type { StatsdOptions } from "./options.js";

/** Reads `bucket:value|type|@rate` lines into the aggregates. A bad line costs only itself. */
export class LineReader {
  private readonly options: StatsdOptions;
  private readonly context: InputContext;
  private readonly aggregates: Aggregates;
  private readonly naming: Naming;

  constructor(options: StatsdOptions, context: InputContext, aggregates: Aggregates) {
    this.options = options;
    this.context = context;
    this.aggregates = aggregates;
    this.naming = new Naming(options, context.log);
  }

  read(message: Buffer, peer: string): void {
    this.aggregates.nowMillis = this.context.clock.millis();
    for (const untrimmed of message.toString().split("\n")) {
      const line = untrimmed.trim();
      try {
        if (line === "") continue;
        if (this.options.datadog_extensions) this.readExtended(line, peer);
        else this.readSamples(line, "");
      } catch (error) {
        if (!(error instanceof ParseError)) throw error;
        this.context.refuse(new ParseError(error.message, { text: line }), peer);
      }
    }
  }

  private readExtended(line: string, peer: string): void {
    const { context } = this;
    if (line.startsWith("_e{") || line.startsWith("_sc|")) {
      const read = line[1] === "e" ? readEvent : readServiceCheck;
      return context.add(read(line, ipOfPeer(peer), context.clock.now(), context.log));
    }
    let start = line.indexOf("|");
    let plain = start < 0 ? line : line.slice(0, start);
    let extensions = "";
    while (start >= 0) {
      const next = line.indexOf("|", start + 1);
      const segment = next < 0 ? line.slice(start) : line.slice(start, next);
      if (segment.startsWith("|#") || segment.startsWith("|c:")) extensions += segment;
      else plain += segment;
      start = next;
    }
    this.readSamples(plain, extensions);
  }

  private readSamples(line: string, extensions: string): void {
    let colon = line.indexOf(":");
    if (colon < 0) throw new ParseError('expected "name:value|type"');
    const bucket = line.slice(0, colon);
    while (colon >= 0) {
      const next = line.indexOf(":", colon + 1);
      const [value = "", type, rate = ""] = line.slice(colon + 1, next < 0 ? undefined : next).split("|", 3);
      if (type === undefined)
        throw new ParseError(`expected "value|type"${line.includes("|#") ? "; tags need datadog_extensions" : ""}`);
      if (!METRIC_TYPES.has(type)) throw new ParseError("the type must be c, g, s, ms, h or d");
      this.record(this.naming.targetOf(bucket, type, extensions), type, value, this.sampleRate(rate));
      colon = next;
    }
  }

  /** 0 if there is none. */
  private sampleRate(segment: string): number {
    if (!segment.startsWith("@") || segment === "@") return 0;
    const rate = parseGoFloat(segment.slice(1));
    if (rate !== undefined && !Number.isNaN(rate)) return rate;
    this.context.log.warnOnce("rate", `Ignoring the sample rate ${JSON.stringify(segment.slice(0, 40))}: no number`);
    return 0;
  }

  private record(target: Target, type: string, text: string, rate: number): void {
    const { aggregates, options } = this;
    const isSigned = text.startsWith("-") || text.startsWith("+");
    if (type === "c") return aggregates.count(target, readCount(text, rate));
    if (type === "g") return aggregates.gauge(target, readFloat(text), isSigned);
    if (isSigned) throw new ParseError("only a counter or gauge can have a sign");
    if (type === "s") return aggregates.include(target, text);
    const value = readFloat(text);
    if (type !== "d") return aggregates.time(target, value, rate > 0 ? Math.max(1, Math.trunc(1 / rate)) : 1);
    if (options.datadog_extensions && options.datadog_distributions) return aggregates.distribute(target, value);
    this.context.log.warnOnce("d", "Distributions are left out: set datadog_extensions and datadog_distributions");
  }
}

function readFloat(text: string): number {
  const value = parseGoFloat(text);
  if (value === undefined || !Number.isFinite(value)) throw new ParseError("the value is not a finite number");
  return value;
}

/** Fractions are cut off, both before and after the sample rate. */
function readCount(text: string, rate: number): number | bigint {
  const whole = parseGoInt(text) ?? Math.trunc(readFloat(text));
  const count = rate === 0 ? whole : Math.trunc(Number(whole) / rate);
  if (!Number.isSafeInteger(count) && !fitsInteger(count, "int")) throw new ParseError("the count does not fit int64");
  return count;
}
