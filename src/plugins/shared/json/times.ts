import { TimeError, timestampParser, type Zone } from "../../../languages/go-time/index.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import { ParseError } from "../../../plugin/errors.js";

/** `isNumber` says that the text is the digits of a number, which no layout takes. */
export type TimeReader = (text: string, isNumber?: boolean) => Timestamp;

/** Reads times exactly. A failure is a `ParseError` that names the option to change. */
export function timeReader(format: string, zone: Zone, formatOption: string): TimeReader {
  const parse = timestampParser(format, zone);
  const countsUnits = /^(?:unix|timestamp_tz)(?:_[mun]s)?$/.test(format);
  // Neighbours often share their time.
  let lastValue: string | number | undefined;
  let lastTime: Timestamp;
  return (text, isNumber = false) => {
    const value = isNumber && !countsUnits ? Number(text) : text;
    if (value === lastValue) return lastTime;
    try {
      lastTime = parse(value);
      lastValue = value;
      return lastTime;
    } catch (error) {
      throw error instanceof TimeError ? new ParseError(`${error.message} (see ${formatOption})`) : error;
    }
  };
}
