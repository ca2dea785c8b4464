/** A point that the server could not hold. Nothing of it was written. */
export class PointError extends Error {
  override readonly name = "PointError";
  /** The tag or field at fault, if one is. */
  readonly key: string | undefined;

  constructor(message: string, key?: string) {
    super(message);
    this.key = key;
  }
}

/** The buffer has no room, or had none in time. */
export class BufferFullError extends Error {
  override readonly name = "BufferFullError";
}

/** Points did not reach the server. */
export class WriteError extends Error {
  override readonly name = "WriteError";
  /** Points that are gone: refused by the server, or dropped from the buffer. */
  readonly lost: number;
  /** Points that are still buffered. The next `flush` tries them again. */
  readonly kept: number;
  /** The HTTP status, if the server gave one. */
  readonly status: number | undefined;

  constructor(
    message: string,
    {
      lost = 0,
      kept = 0,
      status,
      cause,
    }: { lost?: number; kept?: number; status?: number | undefined; cause?: unknown },
  ) {
    super(message, cause === undefined ? undefined : { cause });
    this.lost = lost;
    this.kept = kept;
    this.status = status;
  }
}

/** The server refused a query or a command, at once or in mid-stream. */
export class QueryError extends Error {
  override readonly name = "QueryError";
  readonly status: number | undefined;

  constructor(message: string, status?: number, options?: ErrorOptions) {
    super(message, options);
    this.status = status;
  }
}

export function points(count: number): string {
  return count === 1 ? "1 point" : `${count} points`;
}
