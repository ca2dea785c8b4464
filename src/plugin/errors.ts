export type OptionPath = readonly (string | number)[];

/** A mistake in a plugin's options. Thrown from `create`, it is reported at that option's line. */
export class OptionError extends Error {
  readonly path: OptionPath;

  /** `option` is a key, or a path into nested tables such as `["replace", 0, "dest"]`. */
  constructor(option: string | OptionPath, message: string) {
    super(message);
    this.path = typeof option === "string" ? [option] : option;
  }
}

/** Runs `compile`, and blames whatever it throws on the option. */
export function checkOption<T>(option: string | OptionPath, compile: () => T): T {
  try {
    return compile();
  } catch (error) {
    throw error instanceof OptionError ? error : new OptionError(option, describeError(error));
  }
}

export interface Place {
  /** Both count from 1. */
  readonly line?: number;
  readonly column?: number;
  /** The input that was refused, for the message and for dead letters. */
  readonly text?: string;
}

/** Input that does not fit its data format. Trying again will not help. */
export class ParseError extends Error {
  readonly place: Place;

  constructor(reason: string, place: Place = {}) {
    // A file of bad lines must not pay for a stack trace each.
    const depth = Error.stackTraceLimit;
    Error.stackTraceLimit = 0;
    super(reason);
    Error.stackTraceLimit = depth;
    this.place = place;
  }
}

/** The input may be fine, but something needed to read it is down: keep it and try again. */
export class TemporaryError extends Error {}

const EXCERPT_LENGTH = 120;

/** `data.csv:4:12: the reason: "the start of the line"`, with whichever parts are known. */
export function describeParseError({ message, place: { line, column, text } }: ParseError, source = ""): string {
  const position =
    line === undefined ? "" : `${source === "" ? "line " : ":"}${line}${column === undefined ? "" : `:${column}`}`;
  const excerpt =
    text === undefined ? "" : JSON.stringify(text.length > EXCERPT_LENGTH ? `${text.slice(0, EXCERPT_LENGTH)}…` : text);
  return [source + position, message, excerpt].filter((part) => part !== "").join(": ");
}

/** The message of anything thrown, with its causes. */
export function describeError(error: unknown): string {
  if (error instanceof ParseError) return describeParseError(error);
  if (!(error instanceof Error)) return String(error);
  const own =
    error instanceof AggregateError && error.message === ""
      ? error.errors.map(describeError).join("; ")
      : error.message;
  const cause = error.cause === undefined ? "" : describeError(error.cause);
  return own.includes(cause) ? own : `${own}: ${cause}`;
}

/** The `code` of a system error, such as "ENOENT". */
export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}
