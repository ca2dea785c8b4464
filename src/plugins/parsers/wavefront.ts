import { compactSeconds } from "../../languages/go-time/index.js";
import { Metric } from "../../metric/metric.js";
import { Series } from "../../metric/series.js";
import { fitsNanos } from "../../metric/timestamp.js";
import type { Clock } from "../../plugin/clock.js";
import { defineParser } from "../../plugin/define.js";
import { ParseError } from "../../plugin/errors.js";
import { lineParser } from "../../plugin/line-splitter.js";
import { checkPairCount, requireFloat } from "../shared/text/values.js";

const BLANKS = /[ \t]*/y;
/** Either delta sign marks a counter's increment. */
const BARE_TEXT = /[\u2206\u0394]?[\w./\\,-]*/y;
const VALUE = /[^ \t]*/y;
const DIGITS = /\d*/y;
const SECOND_DIGITS = 10;
const TIME_DIGITS = [10, 13, 16, 19];

/** Reads `name value [time] key=value…`. */
class PointReader {
  private readonly line: string;
  private at = 0;

  constructor(line: string) {
    this.line = line;
  }

  /** Undefined for a blank line. */
  read(clock: Clock): Metric | undefined {
    if (!this.hasMore()) return undefined;
    const name = this.readText();
    if (name === "") this.fail("expected a name");
    if (!this.hasMore()) this.fail("expected a value");
    const value = requireFloat(this.take(VALUE));
    const seconds = (this.hasMore() ? this.readSeconds() : undefined) ?? clock.now().seconds;
    const keys: string[] = [];
    const values: string[] = [];
    while (this.hasMore()) {
      checkPairCount(keys.push(this.readText()));
      if (this.line[this.at] !== "=") this.fail("expected key=value");
      this.at++;
      values.push(this.readText());
    }
    return Metric.inSeries(Series.from(name, keys, values), { seconds, nanos: 0 }).setField("value", value);
  }

  /** Undefined for no time, or a zero. */
  private readSeconds(): number | undefined {
    const digits = this.take(DIGITS);
    if (!TIME_DIGITS.includes(digits.length))
      return Number(digits) === 0 ? undefined : this.fail("a time has 10, 13, 16 or 19 digits");
    const seconds = compactSeconds(Number(digits.slice(0, SECOND_DIGITS)));
    return fitsNanos({ seconds, nanos: 0 }) ? seconds : this.fail("the time lies beyond the year 2262");
  }

  /** A quoted text keeps its backslashes. */
  private readText(): string {
    const { line, at: start } = this;
    if (line[start] !== '"') {
      const text = this.take(BARE_TEXT);
      if (this.at < line.length && !" \t=".includes(line[this.at]!))
        this.fail("text with this character needs double quotes");
      return text;
    }
    let end = start;
    do end = line.indexOf('"', end + 1);
    while (end > 0 && line[end - 1] === "\\");
    if (end < 0) this.fail("the quote is not closed");
    this.at = end + 1;
    return line.slice(start + 1, end);
  }

  private hasMore(): boolean {
    this.take(BLANKS);
    return this.at < this.line.length;
  }

  private take(token: RegExp): string {
    const start = (token.lastIndex = this.at);
    token.test(this.line);
    return this.line.slice(start, (this.at = token.lastIndex));
  }

  private fail(reason: string): never {
    throw new ParseError(reason, { column: this.at + 1 });
  }
}

export default defineParser({
  description: "Reads Wavefront's format: `name value [time] source=… key=value…`.",
  options: {},
  notes:
    "Each line gives a metric with the float field `value`. A time has 10, 13, 16 or 19 digits, and is cut to seconds. A line can be 16 MiB long and have 100,000 tags.",
  differences: [
    "A bad line costs only itself, and blank lines and indents are skipped. Telegraf loses the whole file or message.",
    "A value may have a plus sign, as in 1e+06. Telegraf refuses it.",
    "A stray quote in a tag's key is reported. Telegraf silently drops part of the line.",
  ],
  create: (_, { clock }) =>
    lineParser((sink) => (bytes, start, end) => {
      const metric = new PointReader(bytes.toString("utf8", start, end)).read(clock);
      if (metric !== undefined) sink.add(metric);
    }),
});
