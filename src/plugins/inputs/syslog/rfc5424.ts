import { clockSeconds, type Cursor, fromUtf8, type SyslogMessage } from "./message.js";

const MAX_STRUCTURED_FIELDS = 1000;
const VERSION = /[1-9]\d{0,2}/y;
const DATE = /(\d{4})-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])T/y;
const TIME = /((?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d)(?:\.(\d{1,6}))?(?:Z|([+-])((?:[01]\d|2[0-3]):[0-5]\d))/y;
const WORD = /[!-~]+(?= )/y;
const NAME = /[!#-<>-\\^-~]{1,32}/y;
const PLAIN_VALUE = /[^"\\\]]*/y;
const ESCAPE = /\\(["\\\]])/y;
const TIMESTAMP = 'a time such as 2024-01-31T12:00:00.123456Z, or "-"';

/** `separator` joins the id of a structured element and a parameter's name. */
export function readRfc5424(cursor: Cursor, message: SyslogMessage, separator: string): void {
  const priority = cursor.priority();
  cursor.needCharacter(">", '">"');
  const [version] = cursor.need(VERSION, 'a version (for BSD syslog, set syslog_standard = "RFC3164")');
  message.priority = priority;
  message.fields.push({ key: "version", type: "uint", value: Number(version) });
  cursor.needCharacter(" ", "a space after the version");
  if (!cursor.skip("-")) readTime(cursor, message);
  cursor.needCharacter(" ", "a space after the time");
  message.hostname = readWord(cursor, "a host name", 255);
  message.appname = readWord(cursor, "an application name", 48);
  message.addIdentifier("procid", readWord(cursor, "a process id", 128));
  message.addIdentifier("msgid", readWord(cursor, "a message id", 32));
  if (!cursor.skip("-")) readElements(cursor, message, separator);
  if (cursor.isAtEnd || cursor.text.slice(cursor.at) === "\n") return;
  cursor.needCharacter(" ", "a space before the text");
  message.addText(cursor.text.slice(cursor.at));
}

function readTime(cursor: Cursor, message: SyslogMessage): void {
  const [, year, month, day] = cursor.need(DATE, TIMESTAMP);
  const [, clock = "", fraction = "", sign, offset = "00:00"] = cursor.need(TIME, TIMESTAMP);
  const local = cursor.midnight(Number(year), Number(month), Number(day)) + clockSeconds(clock);
  message.addTime(local + (sign === "-" ? 1 : -1) * clockSeconds(offset), Number(fraction.padEnd(9, "0")));
}

function readWord(cursor: Cursor, what: string, maxLength: number): string {
  const word = cursor.take(WORD)?.[0];
  if (word === undefined || word.length > maxLength)
    cursor.fail(`expected ${what} of 1 to ${maxLength} ASCII characters, and a space`);
  cursor.at++;
  return word;
}

function readElements(cursor: Cursor, { fields }: SyslogMessage, separator: string): void {
  const ids = new Set<string>();
  const limit = fields.length + MAX_STRUCTURED_FIELDS;
  const checkRoom = (): void => {
    if (fields.length >= limit) cursor.fail(`the structured data has over ${MAX_STRUCTURED_FIELDS} values`);
  };
  cursor.needCharacter("[", 'structured data or "-"');
  do {
    const [id] = cursor.need(NAME, "the id of a structured element");
    if (ids.has(id)) cursor.fail(`the structured element "${id}" is repeated`);
    ids.add(id);
    checkRoom();
    const next = cursor.text[cursor.at];
    if (next !== " " && next !== "]") cursor.fail('expected a space or "]" after an id of up to 32 characters');
    // An element stands for itself until it has a parameter.
    const own = fields.push({ key: id, type: "bool", value: true }) - 1;
    for (let at = own; cursor.skip(" "); at++) {
      if (at > own) checkRoom();
      const [name] = cursor.need(NAME, "the name of a parameter");
      fields[at] = { key: id + separator + name, type: "string", value: readValue(cursor) };
    }
    cursor.needCharacter("]", '"]"');
  } while (cursor.skip("["));
}

function readValue(cursor: Cursor): string {
  cursor.needCharacter("=", '"=" after a name of up to 32 characters');
  cursor.needCharacter('"', "a value in quotes");
  let value = cursor.take(PLAIN_VALUE)![0];
  for (let escape = cursor.take(ESCAPE); escape !== null; escape = cursor.take(ESCAPE))
    value += escape[1]! + cursor.take(PLAIN_VALUE)![0];
  cursor.needCharacter('"', 'a closing quote (write \\", \\\\ and \\] inside a value)');
  return fromUtf8(value);
}
