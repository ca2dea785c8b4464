import { constants, openSync, statSync } from "node:fs";
import type { Writable } from "node:stream";
import { RotatingFile, type RotationOptions } from "../../../plugin/rotating-file.js";

export interface Destination {
  readonly name: string;
  /** `starts` are offsets at which the bytes may be divided between two files. */
  write(bytes: Buffer, starts: readonly number[], signal: AbortSignal): void | Promise<void>;
  close(): void;
}

export async function openDestination(name: string, rotation: RotationOptions): Promise<Destination> {
  if (name === "stdout" || name === "/dev/stdout") return streamDestination(name, process.stdout, () => {});
  if (name === "/dev/stderr") return streamDestination(name, process.stderr, () => {});
  if (statSync(name, { throwIfNoEntry: false })?.isFIFO() !== true) return fileDestination(name, rotation);
  const { Socket } = await import("node:net");
  // Opened for reading too, a named pipe needs no reader yet and outlives each one.
  const pipe = new Socket({ fd: openSync(name, constants.O_RDWR | constants.O_NONBLOCK), readable: false });
  return streamDestination(name, pipe, () => pipe.destroy());
}

function fileDestination(name: string, rotation: RotationOptions): Destination {
  const file = new RotatingFile(name, rotation);
  return {
    name,
    write(bytes, starts) {
      let written = 0;
      for (const start of starts) {
        if (start - written < file.room) continue;
        file.write(bytes.subarray(written, start));
        written = start;
      }
      file.write(bytes.subarray(written));
    },
    close: () => file.close(),
  };
}

function ignoreError(): void {}

/** A write is done only once the system has taken it, so a slow reader holds the output back. */
function streamDestination(name: string, stream: Writable, close: () => void): Destination {
  // Each write's callback gets the error. Without a listener, it would also end the process.
  if (!stream.listeners("error").includes(ignoreError)) stream.on("error", ignoreError);
  return {
    name,
    write: (bytes, _, signal) =>
      new Promise((resolve, reject) => {
        const giveUp = (): void => reject(new Error("its reader did not take the data in time"));
        if (signal.aborted) return giveUp();
        signal.addEventListener("abort", giveUp, { once: true });
        stream.write(bytes, (error) => {
          signal.removeEventListener("abort", giveUp);
          if (error) reject(error);
          else resolve();
        });
      }),
    close,
  };
}
