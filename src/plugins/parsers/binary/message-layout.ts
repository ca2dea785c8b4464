import { Metric } from "../../../metric/metric.js";
import { Series } from "../../../metric/series.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import { checkOption, describeError, OptionError, type OptionPath, ParseError } from "../../../plugin/errors.js";
import { takeBits } from "./bits.js";
import { compileEntry, type Entry } from "./entry.js";
import { compileFilter, type Filter } from "./filter.js";
import type { LayoutOptions } from "./options.js";

/** One `[[binary]]` table: which messages it is for, and how they become a metric. */
export class MessageLayout {
  readonly matches: Filter;
  private readonly series: Series;
  private readonly entries: readonly Entry[];

  constructor(options: LayoutOptions, path: OptionPath, defaultName: string, isLittleEndian: boolean) {
    this.matches = checkOption([...path, "filter"], () => compileFilter(options.filter));
    this.series = Series.of(options.metric_name || defaultName);
    this.entries = options.entries.map((entry, i) =>
      checkOption([...path, "entries", i], () => compileEntry(entry, isLittleEndian)),
    );
    const labels = this.entries.map(({ label }) => label);
    const repeated = labels.findIndex((label, i) => label !== "" && labels.indexOf(label) < i);
    if (repeated >= 0) throw new OptionError([...path, "entries", repeated], `the ${labels[repeated]!} is given twice`);
    if (!labels.some((label) => label.startsWith("field"))) throw new OptionError(path, "no entry is a field");
  }

  read(data: Buffer, now: Timestamp): Metric {
    const metric = Metric.inSeries(this.series, now);
    let offset = 0;
    for (const { label, extent, assign } of this.entries) {
      try {
        const bytes = take(data, offset, extent);
        assign(bytes, metric);
        offset += typeof extent === "number" ? extent : (bytes.length + extent.length) * 8;
      } catch (error) {
        throw new ParseError(`${label || "an omitted entry"} at bit ${offset}: ${describeError(error)}`);
      }
    }
    return metric;
  }
}

function take(data: Buffer, offset: number, extent: number | Buffer): Buffer {
  const left = data.length * 8 - offset;
  if (typeof extent === "number") {
    if (extent > left) throw new ParseError(`it needs ${extent} bits, but the message has only ${left} more`);
    return takeBits(data, offset, extent);
  }
  const rest = takeBits(data, offset, left - (left % 8));
  const end = rest.indexOf(extent);
  if (end < 0) throw new ParseError(`the terminator 0x${extent.toString("hex")} is missing`);
  return rest.subarray(0, end);
}
