import { stat } from "node:fs/promises";
import { sleep } from "../../../plugin/clock.js";
import type { Json } from "../../../plugin/context.js";
import type { Input, InputContext } from "../../../plugin/contracts.js";
import { DeliveryWindow } from "../../shared/files/delivery-window.js";
import type { RecordFormat } from "../../shared/files/record-parser.js";
import { FolderWatch } from "./folder-watch.js";
import { Follower } from "./follower.js";
import type { Tailing, TailOptions } from "./options.js";
import { followPipe } from "./pipe.js";

const POLL_MILLIS = { poll: 250, inotify: 1000 };
/** Lets a busy writer's lines be read in batches. */
const BATCHING_MILLIS = 10;
/** How long a single run waits for what is already in its pipes. */
const PIPE_DRAIN_MILLIS = 100;

/** Finds the files, and decides when they are read. */
export class TailInput implements Input {
  private readonly tailing: Tailing;
  private readonly context: InputContext;
  private readonly follower: Follower;
  private readonly watch = new FolderWatch(() => this.readSoon());
  private readonly pipes = new Map<string, Promise<void>>();
  private readonly pipeStop = new AbortController();
  private work = Promise.resolve();
  private isReadQueued = false;
  private isStopped = false;
  private cancelTimer: (() => void) | undefined;

  constructor(options: TailOptions, format: RecordFormat) {
    this.context = format.context;
    const window = new DeliveryWindow(this.context, options.max_undelivered_lines, () => this.read());
    this.tailing = { options, format, window };
    this.follower = new Follower(this.tailing);
  }

  async start(): Promise<void> {
    const { watch_method, multiline } = this.tailing.options;
    await this.enqueue(() => this.search());
    const pollMillis = Math.min(POLL_MILLIS[watch_method], Math.max(multiline.timeout.millis || Infinity, 50));
    this.context.every(pollMillis, () => this.read());
    this.read();
  }

  async gather(): Promise<void> {
    const searched = this.enqueue(() => this.search());
    if (this.context.isOneShot) await this.enqueue(() => this.follower.catchUp());
    else void searched.then(() => this.read());
  }

  async stop(): Promise<void> {
    const { isOneShot, clock } = this.context;
    this.isStopped = true;
    this.cancelTimer?.();
    if (isOneShot) await this.enqueue(() => this.follower.catchUp());
    if (isOneShot && this.pipes.size > 0) await sleep(clock, PIPE_DRAIN_MILLIS);
    await this.enqueue(() => this.follower.closeAll());
    this.watch.watchOnly([]);
    this.pipeStop.abort();
    await Promise.all(this.pipes.values());
  }

  saveState(): Json {
    return this.follower.saveState();
  }

  restoreState(state: Json): void {
    this.follower.openings.restore(state);
  }

  private async search(): Promise<void> {
    const { files: globs, watch_method } = this.tailing.options;
    const files: string[] = [];
    for (const glob of this.isStopped ? [] : globs) {
      const found = await glob.find({ filesOnly: true });
      // A name may hold a glob's characters and mean them literally.
      for (const path of found.length > 0 ? found : [glob.pattern]) {
        const stats = await stat(path).catch(() => undefined);
        if (stats?.isFile() === true) files.push(path);
        else if (stats?.isFIFO() === true) this.includePipe(path);
        else if (found.length === 0) this.context.log.warnOnce(path, `No readable file matches "${path}" yet`);
      }
    }
    await this.follower.include(files);
    if (watch_method === "inotify") this.watch.watchOnly(files);
  }

  private includePipe(path: string): void {
    if (this.pipes.has(path)) return;
    const reading = followPipe(this.tailing, path, this.pipeStop.signal)
      .catch((cause: unknown) => this.context.error(new Error(`could not read "${path}"`, { cause })))
      .finally(() => this.pipes.delete(path));
    this.pipes.set(path, reading);
  }

  private readSoon(): void {
    if (this.isStopped) return;
    this.cancelTimer ??= this.context.clock.after(BATCHING_MILLIS, () => {
      this.cancelTimer = undefined;
      this.read();
    });
  }

  private read(): void {
    if (this.isReadQueued || this.isStopped) return;
    this.isReadQueued = true;
    void this.enqueue(async () => {
      this.isReadQueued = false;
      if (await this.follower.readOnce()) this.read();
    });
  }

  private enqueue(action: () => Promise<void>): Promise<void> {
    return (this.work = this.work.then(action).catch((error: unknown) => this.context.error(error)));
  }
}
