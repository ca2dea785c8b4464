import type { Stats } from "node:fs";
import { stat } from "node:fs/promises";
import { join } from "node:path";
import type { Input, InputContext } from "../../../plugin/contracts.js";
import { errorCode } from "../../../plugin/errors.js";
import { DeliveryWindow } from "../../shared/files/delivery-window.js";
import type { RecordFormat } from "../../shared/files/record-parser.js";
import { listFiles, makeFolder, moveFile } from "./folders.js";
import { type Ingested, ingest } from "./ingest.js";
import type { MonitorOptions } from "./options.js";

function versionOf({ ino, size, mtimeMs }: Stats): string {
  return `${ino} ${size} ${mtimeMs}`;
}

/** Takes files through their stages: queued, read, delivered, moved. Files are named by their path from `directory`. */
export class Monitor implements Input {
  private readonly options: MonitorOptions;
  private readonly format: RecordFormat;
  private readonly context: InputContext;
  private readonly window: DeliveryWindow;
  private readonly queue = new Set<string>();
  private readonly delivering = new Map<string, Promise<void>>();
  /** The versions of files that were read but could not be moved away. */
  private readonly leftBehind = new Map<string, string>();
  private reading: Promise<void> | undefined;

  constructor(options: MonitorOptions, format: RecordFormat) {
    this.options = options;
    this.format = format;
    this.context = format.context;
    this.window = new DeliveryWindow(this.context, options.max_buffered_metrics);
  }

  async start(): Promise<void> {
    const { finished_directory, error_directory } = this.options;
    await makeFolder(finished_directory);
    if (error_directory !== "") await makeFolder(error_directory);
    for (const field of ["files_processed", "files_dropped"]) this.count(field, 0);
    this.reportQueue();
  }

  async gather(): Promise<void> {
    const { isOneShot } = this.context;
    const gone = new Set(this.leftBehind.keys());
    try {
      for await (const name of listFiles(this.options)) {
        gone.delete(name);
        if (this.delivering.has(name) || (this.queue.size >= this.options.file_queue_size && !isOneShot)) continue;
        if (!this.leftBehind.has(name) || (await this.readyStats(name)) !== undefined) this.queue.add(name);
      }
      for (const name of gone) this.leftBehind.delete(name);
    } finally {
      this.reading ??= this.readQueue().finally(() => (this.reading = undefined));
      if (isOneShot) await this.reading;
    }
  }

  async stop(): Promise<void> {
    await this.reading;
  }

  async close(): Promise<void> {
    await Promise.all(this.delivering.values());
  }

  /** Undefined unless it is a regular file that is old enough and has not been read as it is. */
  private async readyStats(name: string): Promise<Stats | undefined> {
    const stats = await stat(join(this.options.directory, name)).catch(() => undefined);
    if (stats?.isFile() !== true || this.leftBehind.get(name) === versionOf(stats)) return undefined;
    const threshold = this.options.directory_duration_threshold.millis;
    const age = this.context.clock.millis() - Math.max(stats.atimeMs, stats.mtimeMs);
    return threshold <= 0 || age >= threshold ? stats : undefined;
  }

  private async readQueue(): Promise<void> {
    const { signal } = this.context;
    for (const name of this.queue) {
      if (signal.aborted) return;
      await this.read(name).catch((cause: unknown) => {
        if (signal.aborted || errorCode(cause) === "ENOENT") return;
        this.context.error(new Error(`could not read "${join(this.options.directory, name)}"`, { cause }));
      });
      this.queue.delete(name);
      this.reportQueue();
    }
    // Files stay in the folder until they are written, so that should not take a whole flush interval.
    if (this.delivering.size > 0) this.context.requestFlush();
  }

  private async read(name: string): Promise<void> {
    const stats = await this.readyStats(name);
    if (stats === undefined) return;
    const path = join(this.options.directory, name);
    const finishing = this.finish(name, stats, await ingest(path, this.options, this.format, this.window))
      .catch((cause: unknown) => this.context.error(new Error(`could not move "${path}"`, { cause })))
      .finally(() => this.delivering.delete(name));
    this.delivering.set(name, finishing);
  }

  private async finish(name: string, stats: Stats, { hasErrors, delivered }: Ingested): Promise<void> {
    const { options, context } = this;
    const path = join(options.directory, name);
    if (!(await delivered)) return context.log.warn(`"${path}" was not delivered, so it stays to be read again`);
    if (versionOf(await stat(path)) !== versionOf(stats))
      return context.log.warn(`"${path}" changed while it was read, so it stays to be read again`);
    this.leftBehind.set(name, versionOf(stats));
    this.count(hasErrors ? "files_dropped" : "files_processed", 1);
    const folder = hasErrors ? options.error_directory : options.finished_directory;
    if (folder === "") return;
    const now = context.clock.millis();
    await moveFile(path, join(folder, name), options.preserve_timestamps ? stats : { atimeMs: now, mtimeMs: now });
    this.leftBehind.delete(name);
  }

  private count(field: string, amount: number): void {
    const { stats } = this.context;
    stats.group("directory_monitor").counter(field).value += amount;
    stats.group("directory_monitor", { directory: this.options.directory }).counter(`${field}_per_dir`).value += amount;
  }

  private reportQueue(): void {
    const group = this.context.stats.group("directory_monitor", { directory: this.options.directory });
    group.counter("files_queue_per_dir").value = this.queue.size;
  }
}
