import { isUtf8 } from "node:buffer";
import { appendFileSync, createReadStream, existsSync, mkdirSync, renameSync, statSync, truncateSync } from "node:fs";
import { dirname } from "node:path";
import { createInterface } from "node:readline";
import { decodeBlock, encodeBlock } from "../buffer/block-codec.js";
import { ByteWriter } from "../line-protocol/byte-writer.js";
import { LineDecoder } from "../line-protocol/decoder.js";
import { formatMetric } from "../line-protocol/encoder.js";
import { Metric, type MetricKind } from "../metric/metric.js";
import type { Clock } from "../plugin/clock.js";
import type { Logger } from "../plugin/context.js";
import { describeError } from "../plugin/errors.js";
import { redact } from "../plugin/secret.js";
import type { Rejected } from "./runtime.js";

const FORMAT_VERSION = 1;

/** One line of the file. It has exactly one of `line`, `block`, `text` and `base64`. */
export interface DeadLetter {
  readonly version: number;
  readonly time: string;
  /** The plugin that rejected it, as the log names it, and the hash of its table. */
  readonly stage: string;
  readonly id: string;
  readonly reason: string;
  /** A metric as line protocol, or in the disk buffer's form if line protocol would change it. */
  readonly line?: string;
  readonly kind?: MetricKind;
  readonly block?: string;
  /** Input that did not parse. */
  readonly text?: string;
  readonly base64?: string;
}

/** The archive and the current file, oldest first. */
export function deadLetterFiles(path: string): [string, string] {
  return [`${path}.1`, path];
}

/** Appends what was rejected to a file. Each write opens it anew, so a replay can move it away at any time. */
export class DeadLetterFile {
  kept = 0;
  failed = 0;
  private readonly path: string;
  private readonly maxFileBytes: number;
  private readonly clock: Clock;
  private readonly log: Logger;

  constructor(path: string, maxBytes: number, clock: Clock, log: Logger) {
    this.path = path;
    this.maxFileBytes = maxBytes / 2;
    this.clock = clock;
    this.log = log;
    mkdirSync(dirname(path), { recursive: true });
  }

  keep({ stage, reason, content }: Rejected): void {
    const time = new Date(this.clock.millis()).toISOString();
    this.append({
      version: FORMAT_VERSION,
      time,
      stage: stage.label,
      id: stage.id,
      reason: redact(reason),
      ...encodeContent(content),
    });
  }

  append(letter: DeadLetter): void {
    const bytes = Buffer.from(`${JSON.stringify(letter)}\n`);
    const [archive] = deadLetterFiles(this.path);
    try {
      if (bytes.length > this.maxFileBytes) throw new Error("it is larger than half of dead_letter_max_size");
      if (sizeOf(this.path) + bytes.length > this.maxFileBytes) {
        if (existsSync(archive))
          this.log.warn(`The dead letters have reached dead_letter_max_size; the oldest, in ${archive}, are dropped`);
        renameSync(this.path, archive);
      }
      appendWhole(this.path, bytes);
      this.kept++;
    } catch (error) {
      this.failed++;
      this.log.error(`Cannot keep a dead letter of ${letter.stage}: ${describeError(error)}`);
    }
  }
}

function sizeOf(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.size ?? 0;
}

/** Half a line, as a full disk leaves it, would spoil the next letter too. */
function appendWhole(path: string, bytes: Buffer): void {
  const before = sizeOf(path);
  try {
    appendFileSync(path, bytes, { mode: 0o600 });
  } catch (error) {
    if (sizeOf(path) > before) truncateSync(path, before);
    throw error;
  }
}

function encodeContent(content: Metric | Uint8Array): Partial<DeadLetter> {
  if (!(content instanceof Metric))
    return isUtf8(content)
      ? { text: Buffer.from(content).toString() }
      : { base64: Buffer.from(content).toString("base64") };
  const line = faithfulLine(content);
  if (line !== undefined) return content.kind === "untyped" ? { line } : { line, kind: content.kind };
  const out = new ByteWriter();
  encodeBlock([content], out);
  return { block: out.contents().toString("base64") };
}

function faithfulLine(metric: Metric): string | undefined {
  try {
    const line = formatMetric(metric);
    const [back] = parseLine(line);
    return back?.series.key === metric.series.key && metric.layout.keys.every((key) => back.field(key) !== undefined)
      ? line
      : undefined;
  } catch {
    return undefined;
  }
}

function parseLine(line: string): Metric[] {
  const metrics: Metric[] = [];
  const badLine = ({ reason }: { reason: string }): never => {
    throw new Error(reason);
  };
  new LineDecoder({ now: () => ({ seconds: 0, nanos: 0 }) }).write(Buffer.from(`${line}\n`), {
    add: (metric) => void metrics.push(metric),
    badLine,
  });
  return metrics;
}

export function contentOf({ line, kind = "untyped", block, text, base64 }: DeadLetter): Metric[] | Buffer {
  if (line !== undefined) return parseLine(line).map((metric) => Object.assign(metric, { kind }));
  if (block !== undefined) return decodeBlock(Buffer.from(block, "base64"));
  return text === undefined ? Buffer.from(base64 ?? "", "base64") : Buffer.from(text);
}

/** A torn line is reported and passed over. A file that does not exist has no letters. */
export async function* readDeadLetters(path: string, log: Logger): AsyncGenerator<DeadLetter> {
  if (!existsSync(path)) return;
  let number = 0;
  for await (const text of createInterface({ input: createReadStream(path), crlfDelay: Infinity })) {
    number++;
    if (text.trim() === "") continue;
    let letter: DeadLetter;
    try {
      letter = Object(JSON.parse(text)) as DeadLetter;
    } catch {
      log.error(`${path}:${number}: this dead letter is damaged`);
      continue;
    }
    if (letter.version !== FORMAT_VERSION)
      throw new Error(`${path}:${number}: this is not a dead letter of a version that this Tickwire reads`);
    yield letter;
  }
}
