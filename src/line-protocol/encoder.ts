import { MAX_INT64 } from "../metric/integers.js";
import type { FieldType, FieldValue, Layout } from "../metric/layout.js";
import type { Metric } from "../metric/metric.js";
import type { Series } from "../metric/series.js";
import { ShapeCache } from "../metric/shape.js";
import { compareUtf8 } from "../metric/text-order.js";
import { fitsNanos } from "../metric/timestamp.js";
import { ByteWriter, Snippet } from "./byte-writer.js";
import { escapeKey, escapeName, escapeString, trimBackslashes } from "./escape.js";
import { printFloatOperand } from "./print-float.js";
import { operand, printInteger, printNanos } from "./print-integer.js";
import { BACKSLASH, COMMA, EQUALS, NEWLINE, QUOTE, SPACE } from "./syntax.js";

export interface EncoderOptions {
  /** Write unsigned values with `u`. Otherwise they are written as signed, capped at the largest int64. */
  readonly uintSupport?: boolean;
  readonly sortFields?: boolean;
  readonly omitTimestamp?: boolean;
  /** Split a metric over several lines of at most this many bytes. 0 is no limit. */
  readonly maxLineBytes?: number;
  /** Told of a field that line protocol cannot hold. The rest of its metric is still written. */
  readonly onSkippedField?: (metric: Metric, key: string, reason: string) => void;
}

interface FieldPlan {
  readonly index: number;
  readonly type: FieldType;
  /** `,key=`, or undefined if the key cannot be written. */
  readonly prefix: Snippet | undefined;
}

const TRUE = Snippet.of("true");
const FALSE = Snippet.of("false");

const scratch = new ByteWriter(256);
const seriesBytes = new ShapeCache((series: Series) => {
  scratch.length = 0;
  writeSeries(scratch, series);
  return new Snippet(scratch.bytes, 0, scratch.length);
});
const plansInOrder = new ShapeCache(planFields);
const plansByKey = new ShapeCache((layout: Layout) =>
  planFields(layout).sort((a, b) => compareUtf8(layout.keyAt(a.index), layout.keyAt(b.index))),
);

/** Writes metrics as line protocol, byte for byte as Telegraf does. */
export class LineEncoder {
  private readonly options: EncoderOptions;
  private readonly plans: ShapeCache<Layout, FieldPlan[]>;
  private readonly uintSupport: boolean;
  private readonly omitTimestamp: boolean;
  private readonly maxLineBytes: number;

  constructor(options: EncoderOptions = {}) {
    this.options = options;
    this.plans = options.sortFields === true ? plansByKey : plansInOrder;
    this.uintSupport = options.uintSupport ?? false;
    this.omitTimestamp = options.omitTimestamp ?? false;
    this.maxLineBytes = options.maxLineBytes ?? 0;
  }

  /** Appends the metric with its newline, or throws and appends nothing. */
  encode(metric: Metric, out: ByteWriter): void {
    const start = out.length;
    if (!this.omitTimestamp && !fitsNanos(metric)) throw refusal(metric, "its time is outside the years 1677 to 2262");
    if (metric.series.isHot) out.snippet(seriesBytes.get(metric.series));
    else writeSeries(out, metric.series);

    const fieldsStart = out.length;
    const plans = this.plans.get(metric.layout);
    for (let i = 0; i < plans.length; i++) this.writeField(metric, plans[i]!, out);
    if (out.length === fieldsStart) {
      out.length = start;
      throw refusal(metric, "it has no field that can be written");
    }
    out.bytes[fieldsStart] = SPACE;
    this.writeEnding(metric, out);

    if (this.maxLineBytes > 0 && out.length - start > this.maxLineBytes) {
      out.length = start;
      this.encodeSplit(metric, out);
    }
  }

  private writeField(metric: Metric, { index, type, prefix }: FieldPlan, out: ByteWriter): void {
    const value = metric.values[index]!;
    if (prefix === undefined) return this.skip(metric, index, "its key is empty or ends in a backslash");
    if (type === "float") {
      if (!Number.isFinite(value)) return this.skip(metric, index, `it is ${String(value)}`);
      out.snippet(prefix);
      operand[0] = value as number;
      return printFloatOperand(out);
    }
    out.snippet(prefix);
    this.writeOtherValue(value, type, out);
  }

  private writeOtherValue(value: FieldValue, type: FieldType, out: ByteWriter): void {
    if (typeof value === "string") return writeQuoted(out, value);
    if (typeof value === "boolean") return out.snippet(value ? TRUE : FALSE);
    const unsigned = this.uintSupport && type === "uint";
    printInteger(out, !unsigned && typeof value === "bigint" && value > MAX_INT64 ? MAX_INT64 : value);
    out.byte(unsigned ? 0x75 : 0x69);
  }

  private writeEnding(metric: Metric, out: ByteWriter): void {
    if (!this.omitTimestamp) {
      out.byte(SPACE);
      printNanos(out, metric.seconds, metric.nanos);
    }
    out.byte(NEWLINE);
  }

  private skip(metric: Metric, index: number, reason: string): void {
    this.options.onSkippedField?.(metric, metric.layout.keyAt(index), reason);
  }

  /** Like Telegraf, this does not count the commas between a line's earlier fields. */
  private encodeSplit(metric: Metric, out: ByteWriter): void {
    const part = new ByteWriter(256);
    writeSeries(part, metric.series);
    const series = part.take();
    this.writeEnding(metric, part);
    const ending = part.take();
    const room = this.maxLineBytes - series.length - ending.length;

    const start = out.length;
    let used = 0;
    for (const plan of this.plans.get(metric.layout)) {
      this.writeField(metric, plan, part);
      const field = part.take();
      if (field.length === 0) continue;
      if (field.length > room) {
        out.length = start;
        throw refusal(
          metric,
          `field "${metric.layout.keyAt(plan.index)}" does not fit a line of ${this.maxLineBytes} bytes`,
        );
      }
      if (used > 0 && used + field.length >= room) {
        out.append(ending);
        used = 0;
      }
      if (used === 0) {
        out.append(series);
        field[0] = SPACE;
      }
      out.append(field);
      used += field.length - 1;
    }
    out.append(ending);
  }
}

function planFields(layout: Layout): FieldPlan[] {
  return layout.keys.map((key, index) => {
    const isWritable = key !== "" && (key.length - trimBackslashes(key).length) % 2 === 0;
    return { index, type: layout.typeAt(index), prefix: isWritable ? Snippet.of(`,${escapeKey(key)}=`) : undefined };
  });
}

function writeSeries(out: ByteWriter, { name, tagKeys, tagValues }: Series): void {
  if (!writePlain(out, name)) {
    const escaped = escapeName((name.length - trimBackslashes(name).length) % 2 === 0 ? name : trimBackslashes(name));
    if (escaped === "") throw new Error("a metric with an empty name cannot be written as line protocol");
    out.text(escaped);
  }
  for (let i = 0; i < tagKeys.length; i++) {
    const start = out.length;
    if (!writeTagPart(out, COMMA, tagKeys[i]!) || !writeTagPart(out, EQUALS, tagValues[i]!)) out.length = start;
  }
}

/** False if nothing of the text can be written. */
function writeTagPart(out: ByteWriter, separator: number, text: string): boolean {
  out.byte(separator);
  if (writePlain(out, text)) return true;
  const escaped = escapeKey(trimBackslashes(text));
  out.text(escaped);
  return escaped !== "";
}

/** Writes ASCII that needs no escaping. For any other text, and none, it writes nothing and gives false. */
function writePlain(out: ByteWriter, text: string): boolean {
  out.reserve(text.length);
  const { bytes, length } = out;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code <= QUOTE || code >= 0x80 || code === COMMA || code === EQUALS || code === BACKSLASH) return false;
    bytes[length + i] = code;
  }
  out.length += text.length;
  return text.length > 0;
}

function writeQuoted(out: ByteWriter, text: string): void {
  out.byte(QUOTE);
  if (!writePlain(out, text)) out.text(escapeString(text));
  out.byte(QUOTE);
}

function refusal(metric: Metric, reason: string): Error {
  return new Error(`metric "${metric.name}" cannot be written as line protocol: ${reason}`);
}

const displayEncoder = new LineEncoder({ uintSupport: true, sortFields: true });

/** One metric as text, with sorted fields and no newline: for logs, diffs and tests. */
export function formatMetric(metric: Metric): string {
  const out = new ByteWriter(256);
  displayEncoder.encode(metric, out);
  return out.bytes.toString("utf8", 0, out.length - 1);
}
