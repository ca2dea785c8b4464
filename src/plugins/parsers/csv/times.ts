import { isUnixFormat, TimeError, type TimestampParser, timestampParser } from "../../../languages/go-time/index.js";
import { isAsciiOf } from "../../../languages/recurring-text.js";
import { fitsNanos, type Timestamp } from "../../../metric/timestamp.js";
import type { CsvOptions } from "./options.js";

/** A count that comes to less than this, early in 1973, is more likely in another unit. */
const PLAUSIBLE_SECONDS = 1e8;

/** Reads the time column. */
export class TimeColumn {
  /** Whether the cells are Unix times, and none has been warned of yet. */
  checksUnit: boolean;
  private readonly parse: TimestampParser;
  /** Rows often share their time. */
  private lastCell: string | undefined = undefined;
  private last: Timestamp | "misfit" | "outOfRange" = "misfit";

  constructor({ csv_timestamp_format: format, csv_timezone: zone }: CsvOptions) {
    this.parse = timestampParser(format, zone);
    this.checksUnit = isUnixFormat(format);
  }

  /** The text of a cell, which needs no decoding if it is the one that was read last. */
  decode(bytes: Buffer, start: number, end: number): string {
    const { lastCell = "" } = this;
    return isAsciiOf(lastCell, bytes, start, end) ? lastCell : bytes.toString("utf8", start, end);
  }

  read(cell: string): Timestamp | "misfit" | "outOfRange" {
    if (cell === this.lastCell) return this.last;
    this.lastCell = cell;
    try {
      const time = this.parse(cell);
      return (this.last = fitsNanos(time) ? time : "outOfRange");
    } catch (error) {
      if (!(error instanceof TimeError)) throw error;
      return (this.last = "misfit");
    }
  }

  doubtsUnit({ seconds }: Timestamp): boolean {
    return this.checksUnit && seconds > 0 && seconds < PLAUSIBLE_SECONDS;
  }
}
