import * as fs from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { promisify } from "node:util";
import { errorCode } from "./errors.js";

const LARGEST_CHUNK = 256 * 1024;
const SMALLEST_CHUNK = 16 * 1024;
const DEVICE_POLL_MILLIS = 50;

const [open, fstat, read] = [promisify(fs.open), promisify(fs.fstat), promisify(fs.read)];

/**
 * The bytes of a file, named pipe or device. Each chunk is valid until the next is asked for.
 * Waiting for a pipe or a device ties up no thread, so the signal ends it and the process can exit.
 */
export async function* fileChunks(path: string, signal: AbortSignal): AsyncGenerator<Buffer, void> {
  const fd = await open(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
  let ownsDescriptor = true;
  try {
    const stats = await fstat(fd);
    if (stats.isFIFO()) {
      const { Socket } = await import("node:net");
      signal.throwIfAborted();
      const pipe = new Socket({ fd, readable: true, writable: false, signal });
      ownsDescriptor = false;
      yield* pipe as AsyncIterable<Buffer>;
    } else {
      yield* descriptorChunks(fd, Math.min(Math.max(stats.size, SMALLEST_CHUNK), LARGEST_CHUNK), signal);
    }
  } finally {
    if (ownsDescriptor) fs.close(fd, () => {});
  }
}

async function* descriptorChunks(fd: number, chunkBytes: number, signal: AbortSignal): AsyncGenerator<Buffer, void> {
  const buffer = Buffer.allocUnsafeSlow(chunkBytes);
  for (;;) {
    signal.throwIfAborted();
    const length = await readSome(fd, buffer);
    if (length === 0) return;
    if (length === undefined) await delay(DEVICE_POLL_MILLIS, undefined, { signal });
    else yield buffer.subarray(0, length);
  }
}

/** Undefined if a device has nothing yet. */
async function readSome(fd: number, buffer: Buffer): Promise<number | undefined> {
  try {
    return (await read(fd, buffer, 0, buffer.length, null)).bytesRead;
  } catch (error) {
    if (errorCode(error) === "EAGAIN") return undefined;
    throw error;
  }
}
