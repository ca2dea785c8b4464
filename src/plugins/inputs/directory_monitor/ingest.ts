import { createReadStream } from "node:fs";
import { basename } from "node:path";
import { pipeline } from "node:stream";
import type { Metric } from "../../../metric/metric.js";
import type { Outcome } from "../../../plugin/contracts.js";
import { describeError, errorCode, ParseError } from "../../../plugin/errors.js";
import { fileChunks } from "../../../plugin/file-chunks.js";
import { readSource } from "../../../plugin/reading.js";
import type { DeliveryWindow } from "../../shared/files/delivery-window.js";
import { type RecordFormat, RecordParser } from "../../shared/files/record-parser.js";
import { streamLines } from "../../shared/files/stream-lines.js";
import type { MonitorOptions } from "./options.js";

const BATCH_METRICS = 1000;

export interface Ingested {
  readonly hasErrors: boolean;
  /** False if any metric was lost on its way, so that the file has to be read again. */
  readonly delivered: Promise<boolean>;
}

/** Reads one file into the pipeline. Throws if it cannot be read now. */
export async function ingest(
  path: string,
  options: MonitorOptions,
  format: RecordFormat,
  window: DeliveryWindow,
): Promise<Ingested> {
  const { context, parser } = format;
  const { file_tag, character_encoding: encoding } = options;
  const records = new RecordParser(format, path);
  const refuse = (error: ParseError): void => records.refuse(error);
  const outcomes: Promise<Outcome>[] = [];
  const chunks = path.endsWith(".gz") ? gunzipped(path, refuse) : fileChunks(path, context.signal);

  async function sendParsed(): Promise<void> {
    const metrics = records.take(file_tag, basename(path));
    let at = 0;
    do {
      await window.waitForRoom();
      context.signal.throwIfAborted();
      const batch = metrics.slice(at, (at += Math.min(window.room, BATCH_METRICS)));
      outcomes.push(window.send(batch, batch.length));
    } while (at < metrics.length);
  }

  if (options.parse_method === "at-once") {
    const addAll = (metrics: Metric[]): void => metrics.forEach((metric) => records.add(metric));
    await readSource({ log: context.log, addAll, refuse, ready: sendParsed }, parser, chunks, {
      source: path,
      encoding,
    });
  } else {
    for await (const lines of streamLines(chunks, { format, path, encoding, refuse })) {
      for (const [bytes, line] of lines) {
        const pending = records.parse(bytes, line);
        if (pending !== undefined) await pending;
      }
      await sendParsed();
    }
  }
  return {
    hasErrors: records.errorCount > 0,
    delivered: Promise.all(outcomes).then((all) => !all.includes("undelivered")),
  };
}

/** Damaged data ends the chunks after the last whole line, since half a line can parse to a wrong value. */
async function* gunzipped(path: string, refuse: (error: ParseError) => void): AsyncGenerator<Buffer> {
  const { createGunzip } = await import("node:zlib");
  let held: Buffer = Buffer.alloc(0);
  try {
    for await (const chunk of pipeline(createReadStream(path), createGunzip(), () => {}) as AsyncIterable<Buffer>) {
      const cut = chunk.lastIndexOf("\n") + 1;
      yield Buffer.concat([held, chunk.subarray(0, cut)]);
      held = chunk.subarray(cut);
    }
    yield held;
  } catch (error) {
    if (errorCode(error)?.startsWith("Z_") !== true) throw error;
    refuse(new ParseError(`the data is not valid gzip: ${describeError(error)}`));
  }
}
