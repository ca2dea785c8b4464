import { RETURN } from "../../../line-protocol/syntax.js";
import type { Outcome } from "../../../plugin/contracts.js";
import { RecordParser } from "../../shared/files/record-parser.js";
import { type Entry, LineJoiner, type LineStart } from "./multiline.js";
import type { Tailing } from "./options.js";

const ESCAPE = "\u001b";
const BELL = "\u0007";
/** ECMA-48: a control sequence, a control string up to its terminator, or a short escape. */
const ESCAPE_SEQUENCE = new RegExp(
  String.raw`${ESCAPE}(?:\[[0-?]*[ -/]*[@-~]|[\]PX^_][^${BELL}${ESCAPE}]*(?:${BELL}|${ESCAPE}\\)|[ -/]*[0-~])`,
  "g",
);
const DEFAULT_TIMEOUT_MILLIS = 5000;

/** Turns the lines of one file into metrics: joins them, cleans them and parses them. */
export class Entries {
  readonly parser: RecordParser;
  /** How many entries gave the metrics that are not sent yet. */
  unsent = 0;
  private readonly tailing: Tailing;
  private readonly joiner: LineJoiner | undefined;
  private repeatedHeader: Buffer[];
  private counted = 0;

  /** A file that was emptied may or may not get its header again, so it goes on with the parser of `earlier`. */
  constructor(tailing: Tailing, path: string, earlier?: Entries) {
    const { multiline } = tailing.options;
    this.tailing = tailing;
    const inherited = earlier?.parser.hasResult === true ? earlier.parser : undefined;
    this.parser = inherited ?? new RecordParser(tailing.format, path);
    this.repeatedHeader = [...this.parser.header];
    const joins = multiline.pattern !== undefined || multiline.quotation !== "ignore";
    this.joiner = joins ? new LineJoiner(multiline) : undefined;
  }

  /** Where the entry that is waiting for further lines begins. */
  get heldFrom(): LineStart | undefined {
    return this.joiner?.held?.start;
  }

  get timeoutMillis(): number {
    return this.tailing.options.multiline.timeout.millis || DEFAULT_TIMEOUT_MILLIS;
  }

  add(line: Buffer, offset: number, number: number | undefined): void | Promise<void> {
    let end = line.length;
    while (line[end - 1] === RETURN) end--;
    if (this.joiner === undefined) return this.parse(end === line.length ? line : line.subarray(0, end), number);
    return this.parseEntry(this.joiner.add(line.toString("utf8", 0, end), { offset, line: number }));
  }

  /** Stops waiting for further lines. */
  release(): void | Promise<void> {
    return this.parseEntry(this.joiner?.release());
  }

  send(path: string): Promise<Outcome> {
    const cost = this.unsent;
    this.unsent = this.counted = 0;
    return this.tailing.window.send(this.parser.take(this.tailing.options.path_tag, path), cost);
  }

  private parseEntry(entry: Entry | undefined): void | Promise<void> {
    if (entry !== undefined) return this.parse(Buffer.from(entry.text), entry.start.line);
  }

  private parse(entry: Buffer, line: number | undefined): void | Promise<void> {
    const hasEscapes = this.tailing.options.filters.length > 0 && entry.includes(ESCAPE);
    const record = hasEscapes ? Buffer.from(entry.toString().replace(ESCAPE_SEQUENCE, "")) : entry;
    if (this.repeatedHeader.length > 0) {
      if (this.repeatedHeader.shift()!.equals(record)) return;
      this.repeatedHeader = [];
    }
    const pending = this.parser.parse(record, line);
    return pending === undefined ? this.count() : pending.then(() => this.count());
  }

  private count(): void {
    if (this.parser.count > this.counted) this.unsent++;
    this.counted = this.parser.count;
  }
}
