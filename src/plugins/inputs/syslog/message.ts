import { daysFromCivil, daysInMonth } from "../../../languages/go-time/calendar.js";
import type { Field } from "../../../metric/metric.js";
import { ParseError } from "../../../plugin/errors.js";

const MAX_PRIORITY = 191;
const PRIORITY = /<(0|[1-9]\d{0,2})(?!\d)/y;
const BEYOND_ASCII = /[\x80-\xff]/;
const BLANK = /[^\S\ufeff]|\x85/;

/** What has been read of a message. After a `ParseError` it holds the parts before the flaw. */
export class SyslogMessage {
  /** Set once enough has been read for a metric. */
  priority: number | undefined = undefined;
  hostname: string | undefined = undefined;
  appname: string | undefined = undefined;
  readonly fields: Field[] = [];

  /** `-` stands for no value. */
  addIdentifier(key: "procid" | "msgid", value: string): void {
    if (value !== "" && value !== "-") this.fields.push({ key, type: "string", value: fromUtf8(value) });
  }

  addText(bytes: string): void {
    if (bytes === "") return;
    const text = fromUtf8(bytes);
    let end = text.length;
    while (end > 0 && BLANK.test(text[end - 1]!)) end--;
    this.fields.push({ key: "message", type: "string", value: text.slice(0, end) });
  }

  addTime(seconds: number, nanos: number): void {
    const value = BigInt(seconds) * 1_000_000_000n + BigInt(nanos);
    if (BigInt.asIntN(64, value) === value) this.fields.push({ key: "timestamp", type: "int", value });
  }
}

/** Walks a message that is held as one character for each byte, since the RFCs count bytes. */
export class Cursor {
  readonly text: string;
  at = 0;

  constructor(bytes: Buffer) {
    this.text = bytes.toString("latin1");
  }

  get isAtEnd(): boolean {
    return this.at === this.text.length;
  }

  /** Steps over a sticky pattern, if it fits here. */
  take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.text);
    if (match !== null) this.at = pattern.lastIndex;
    return match;
  }

  need(pattern: RegExp, what: string): RegExpExecArray {
    return this.take(pattern) ?? this.fail(`expected ${what}`);
  }

  skip(character: string): boolean {
    const fits = this.text[this.at] === character;
    if (fits) this.at++;
    return fits;
  }

  needCharacter(character: string, what: string): void {
    if (!this.skip(character)) this.fail(`expected ${what}`);
  }

  /** Reads up to the closing bracket. */
  priority(): number {
    const priority = Number(this.take(PRIORITY)?.[1]);
    return priority <= MAX_PRIORITY ? priority : this.fail(`expected a priority from <0> to <${MAX_PRIORITY}>`);
  }

  /** Seconds since 1970 at the start of a day, which must exist in `calendarYear`. */
  midnight(year: number, month: number, day: number, calendarYear = year): number {
    if (day > daysInMonth(calendarYear, month)) this.fail(`month ${month} has no day ${day}`);
    return (daysFromCivil(year, month, 1) + day - 1) * 86_400;
  }

  fail(reason: string): never {
    throw new ParseError(`${reason} at byte ${this.at + 1}`, { text: fromUtf8(this.text) });
  }
}

export function fromUtf8(bytes: string): string {
  return BEYOND_ASCII.test(bytes) ? Buffer.from(bytes, "latin1").toString() : bytes;
}

/** The seconds in `HH:MM` or `HH:MM:SS`. */
export function clockSeconds(clock: string): number {
  return Number(clock.slice(0, 2)) * 3600 + Number(clock.slice(3, 5)) * 60 + Number(clock.slice(6, 8));
}
