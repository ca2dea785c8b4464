import { clockSeconds, type Cursor, type SyslogMessage } from "./message.js";

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const TIME = new RegExp(
  String.raw` *(${MONTHS.join("|")}) ( [1-9]|[12]\d|3[01]) ((?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d) +`,
  "y",
);
const HOSTNAME = /([!-9;-~]{1,255}) +/y;
const TAG = /([!-9;-Z\\-~]{1,48})(?=[:[])/y;
const PROCESS = /\[([^[\]]*)\]/y;
const COLON = /: (?=[^])/y;
const ONE_LINE = /[\t -~\x80-\xff]*/y;
const MANY_LINES = /[\t\n\r -~\x80-\xff]*/y;
/** The message has no year, so 29 February must always pass. */
const LEAP_YEAR = 2000;

/** Times are taken as UTC in `year`. Only a framing that gives lengths `allowsNewlines`. */
export function readRfc3164(cursor: Cursor, message: SyslogMessage, year: number, allowsNewlines: boolean): void {
  message.priority = cursor.priority();
  cursor.needCharacter(">", '">"');
  const [, month = "", day, clock = ""] = cursor.need(TIME, 'a time such as "Jan  2 15:04:05", and a space');
  message.addTime(cursor.midnight(year, MONTHS.indexOf(month) + 1, Number(day), LEAP_YEAR) + clockSeconds(clock), 0);

  const afterTime = cursor.at;
  message.hostname = cursor.take(HOSTNAME)?.[1];
  const afterHostname = cursor.isAtEnd ? afterTime : cursor.at;
  message.appname = cursor.take(TAG)?.[1];
  if (message.appname !== undefined) message.addIdentifier("procid", cursor.take(PROCESS)?.[1] ?? "");
  if (message.appname === undefined || cursor.take(COLON) === null) cursor.at = afterHostname;

  const [text] = cursor.take(allowsNewlines ? MANY_LINES : ONE_LINE)!;
  if (!cursor.isAtEnd) cursor.fail("the text has a control character");
  if (text === "") cursor.fail("expected the text");
  message.addText(text);
}
