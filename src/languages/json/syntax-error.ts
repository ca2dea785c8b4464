const NEWLINE = 0x0a;

/** Text that is not JSON. Line and column count from 1, from the start of what was read. */
export class JsonSyntaxError extends Error {
  readonly reason: string;
  readonly line: number;
  readonly column: number;

  /** `line` and `column` are those of `start`. */
  constructor(reason: string, bytes: Buffer, start: number, offset: number, line = 1, column = 1) {
    for (let i = start; i < offset; i++) {
      const byte = bytes[i]!;
      if (byte === NEWLINE) {
        line++;
        column = 1;
      } else if ((byte & 0xc0) !== 0x80) {
        column++;
      }
    }
    // A file of bad lines must not pay for a stack trace each.
    const depth = Error.stackTraceLimit;
    Error.stackTraceLimit = 0;
    super(`line ${line}, column ${column}: ${reason}`);
    Error.stackTraceLimit = depth;
    this.reason = reason;
    this.line = line;
    this.column = column;
  }
}
