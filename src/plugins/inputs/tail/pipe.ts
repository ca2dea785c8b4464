import { constants } from "node:fs";
import { open } from "node:fs/promises";
import type { Cancel } from "../../../plugin/clock.js";
import { fileChunks } from "../../../plugin/file-chunks.js";
import { type NumberedLine, streamLines } from "../../shared/files/stream-lines.js";
import { Entries } from "./entries.js";
import type { Tailing } from "./options.js";

/** Reads a named pipe, one writer after another, until the signal aborts. */
export async function followPipe(tailing: Tailing, path: string, signal: AbortSignal): Promise<void> {
  const { format, options, window } = tailing;
  const { context } = format;
  const entries = new Entries(tailing, path);
  const source = {
    format,
    path,
    encoding: options.character_encoding,
    refuse: entries.parser.refuse.bind(entries.parser),
  };
  let cancelTimeout: Cancel | undefined;
  let releasing = Promise.resolve();

  async function release(): Promise<void> {
    await entries.release();
    void entries.send(path);
  }

  async function read(lines: readonly NumberedLine[]): Promise<void> {
    cancelTimeout?.();
    await releasing;
    for (const [bytes, line] of lines) {
      if (entries.unsent >= window.room) {
        void entries.send(path);
        await window.waitForRoom();
      }
      const pending = entries.add(bytes, 0, line);
      if (pending !== undefined) await pending;
    }
    void entries.send(path);
    if (entries.heldFrom !== undefined)
      cancelTimeout = context.clock.after(entries.timeoutMillis, () => {
        releasing = release().catch((error: unknown) => context.error(error));
      });
    await context.ready();
  }

  // Held throughout, so that what a writer sends between two reads stays in the pipe.
  const keeper = await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    while (!signal.aborted) for await (const lines of streamLines(fileChunks(path, signal), source)) await read(lines);
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    cancelTimeout?.();
    await keeper.close();
    await releasing.then(release);
  }
}
