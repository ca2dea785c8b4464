// What both ends of a unary gRPC call share. HTTP/2 itself is Node's.
import type { Http2Stream } from "node:http2";
import { unescape } from "node:querystring";

const STATUS_NAMES = [
  "OK",
  "CANCELLED",
  "UNKNOWN",
  "INVALID_ARGUMENT",
  "DEADLINE_EXCEEDED",
  "NOT_FOUND",
  "ALREADY_EXISTS",
  "PERMISSION_DENIED",
  "RESOURCE_EXHAUSTED",
  "FAILED_PRECONDITION",
  "ABORTED",
  "OUT_OF_RANGE",
  "UNIMPLEMENTED",
  "INTERNAL",
  "UNAVAILABLE",
  "DATA_LOSS",
  "UNAUTHENTICATED",
] as const;
const PREFIX_BYTES = 5;

export type StatusName = (typeof STATUS_NAMES)[number];

export class GrpcError extends Error {
  readonly status: StatusName;
  readonly reason: string;

  constructor(status: StatusName, reason: string) {
    super(`${status}: ${reason}`);
    this.status = status;
    this.reason = reason;
  }

  /** From the headers that end a call. */
  static from(code: string, message = ""): GrpcError {
    return new GrpcError(STATUS_NAMES[Number(code)] ?? "UNKNOWN", unescape(message).slice(0, 1000));
  }

  get headers(): Record<string, string> {
    return {
      "grpc-status": String(STATUS_NAMES.indexOf(this.status)),
      "grpc-message": encodeURIComponent(Buffer.from(this.reason.slice(0, 1000)).toString()),
    };
  }
}

export interface Frame {
  readonly isCompressed: boolean;
  readonly bytes: Buffer;
}

export function framed(bytes: Uint8Array, isCompressed: boolean): Buffer {
  const prefix = Buffer.alloc(PREFIX_BYTES);
  prefix[0] = Number(isCompressed);
  prefix.writeUInt32BE(bytes.length, 1);
  return Buffer.concat([prefix, bytes]);
}

/** The one message of a stream, or undefined if it ends without any. Rejects with a `GrpcError`. */
export function readFrame(stream: Http2Stream, maxBytes: number): Promise<Frame | undefined> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    stream.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= PREFIX_BYTES + maxBytes) chunks.push(chunk);
      else reject(new GrpcError("RESOURCE_EXHAUSTED", `the message is larger than ${maxBytes} bytes`));
    });
    stream.once("end", () => {
      const all = Buffer.concat(chunks);
      if (size === 0) resolve(undefined);
      else if (all.length >= PREFIX_BYTES && all.readUInt32BE(1) === all.length - PREFIX_BYTES)
        resolve({ isCompressed: all[0] !== 0, bytes: all.subarray(PREFIX_BYTES) });
      else reject(new GrpcError("INTERNAL", "the call does not hold exactly one gRPC message"));
    });
    stream.once("error", ({ message }: Error) => reject(new GrpcError("UNAVAILABLE", message)));
    stream.once("close", () => reject(new GrpcError("CANCELLED", "the call was cut off")));
  });
}
