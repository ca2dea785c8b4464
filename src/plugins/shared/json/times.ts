import { TimeError, timestampParser, type Zone } from "../../../languages/go-time/index.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import { ParseError } from "../../../plugin/errors.js";

/** `isNumber` says that the text is the digits of a number, which no layout takes. */
export type TimeReader = (text: string, isNumber?: boolean) => Timestamp;

/** Reads times exactly. A failure is a `ParseError` that names the option to change. */
export function timeReader(format: string, zone: Zone, formatOption: string): TimeReader {
  const parse = timestampParser(format, zone);
  const countsUnits = /^(?:unix|timestamp_tz)(?:_[mun]s)?$/.test(format);
  return (text, isNumber = false) => {
    try {
      return parse(isNumber && !countsUnits ? Number(text) : text);
    } catch (error) {
      throw error instanceof TimeError ? new ParseError(`${error.message} (see ${formatOption})`) : error;
    }
  };
}
