import type { ByteWriter } from "../../line-protocol/byte-writer.js";
import { NEWLINE, SPACE } from "../../line-protocol/syntax.js";
import type { Endpoint } from "../endpoint.js";
import { WriteError } from "../errors.js";
import type { Emitter } from "../events.js";
import type { RetryOptions, WriteOptions } from "../options.js";
import { PointEncoder } from "../points/point-encoder.js";
import type { PooledPoint } from "../points/point.js";
import type { RawLine } from "../points/raw-lines.js";
import { now } from "../points/time.js";
import { LONGEST_TIMER } from "../transport/deadline.js";
import { Batch } from "./batch.js";
import { IdleTimer } from "./idle-timer.js";
import type { Lane, LaneOwner } from "./lane.js";
import { Lanes } from "./lanes.js";
import { Ledger } from "./ledger.js";
import { Room } from "./room.js";

/** Well below every server's limit on a body. */
const MAX_BATCH_BYTES = 4 * 1024 * 1024;
const MAX_SPARE_BATCHES = 32;
const DROP_REASON = "the buffer was full";

/** Encodes points into batches, and decides when a batch goes and what a full buffer does. */
export class Writer implements LaneOwner {
  readonly ledger = new Ledger();
  readonly events: Emitter;
  readonly retry: Required<RetryOptions>;
  private readonly room: Room;
  private readonly lanes: Lanes;
  private readonly encoder: PointEncoder;
  private readonly stamps: boolean;
  private readonly batchSize: number;
  private readonly lingerMillis: () => number;
  private readonly spares: Batch[] = [];
  private sequence = 0;
  private onProgress: (() => void) | undefined;
  private readonly flushTimer = new IdleTimer(() => this.sealAll(false));

  constructor(endpoint: Endpoint, events: Emitter) {
    const { options } = endpoint;
    const { batching = true, batchSize = 5000, flushIntervalMs = 1000, jitterMs = 0 } = options;
    const { attempts = 10, minDelayMs = 200, maxDelayMs = 10_000 } = options.retry ?? {};
    this.events = events;
    this.retry = { attempts, minDelayMs, maxDelayMs };
    this.room = new Room(options, this.ledger, events);
    this.lanes = new Lanes(endpoint, this);
    this.stamps = options.timestamps !== "server";
    this.encoder = new PointEncoder(options.server, this.stamps);
    this.batchSize = batching ? batchSize : 1;
    this.lingerMillis = () => Math.min(flushIntervalMs + Math.random() * jitterMs, LONGEST_TIMER);
  }

  get isFull(): boolean {
    return this.room.isFull;
  }

  /** Gives whether there is room for more. */
  write(item: PooledPoint | RawLine, options: WriteOptions | undefined): boolean {
    const { room, ledger } = this;
    const lane = this.lanes.get(options);
    const wasFull = room.isFull;
    if (wasFull) this.meetFullBuffer();
    const batch = lane.open ?? this.spares.pop() ?? new Batch();
    const { out } = batch;
    const start = out.length;
    try {
      if ("timeText" in item) this.appendRaw(item, lane, out);
      else this.encoder.encode(item, lane.destination.time, out);
    } catch (error) {
      out.length = start;
      throw error;
    }
    ledger.noteTaken();
    if (wasFull && room.overflow === "drop-latest") return this.dropLatest(batch, start, lane);

    batch.endPoint();
    if (lane.open === undefined) this.openBatch(lane, batch);
    if (wasFull && room.overflow === "drop-oldest") this.dropOldest();
    if (batch.count >= this.batchSize || out.length >= MAX_BATCH_BYTES) lane.seal(false);
    if (!room.isFull) return true;
    if (room.noteFull()) this.sealAll(false);
    return false;
  }

  drained(): Promise<void> {
    if (this.room.isFull) this.sealAll(true);
    return this.room.wait();
  }

  flush(): Promise<void> {
    this.sealAll(true);
    return this.ledger.flush();
  }

  /** Flushes, and drops what is left. A lane that fails does not cut short the others. */
  async close(): Promise<void> {
    const failure = await this.flush().catch((error: unknown) => error as WriteError);
    while (this.lanes.all.some((lane) => lane.isBusy))
      await new Promise<void>((resolve) => (this.onProgress = resolve));
    const unsent = this.ledger.buffered;
    for (const lane of this.lanes.all) lane.close();
    this.progressed();
    if (failure === undefined) return;
    throw new WriteError(failure.message, {
      lost: failure.lost + unsent,
      status: failure.status,
      cause: failure.cause,
    });
  }

  recycle(batch: Batch): void {
    if (this.spares.length < MAX_SPARE_BATCHES) this.spares.push(batch.clear());
  }

  progressed(): void {
    this.ledger.settleFlushes();
    this.room.wakeIfFree();
    this.onProgress?.();
  }

  stalled(error: WriteError): boolean {
    return this.room.fail(error);
  }

  private meetFullBuffer(): void {
    // No new batch may come to wake a lane that has stopped, and then the buffer would stay full for good.
    const { all } = this.lanes;
    for (let i = 0; i < all.length; i++) all[i]!.resumeLater();
    this.room.checkOverfill();
  }

  private appendRaw({ bytes, timeText }: RawLine, lane: Lane, out: ByteWriter): void {
    out.append(bytes);
    if (timeText !== undefined || this.stamps) out.byte(SPACE);
    if (timeText !== undefined) lane.destination.time.printUnits(out, timeText);
    else if (this.stamps) lane.destination.time.print(out, now());
    out.byte(NEWLINE);
  }

  private openBatch(lane: Lane, batch: Batch): void {
    batch.epoch = this.ledger.current;
    batch.sequence = this.sequence++;
    lane.open = batch;
    if (!this.flushTimer.isRunning) this.flushTimer.start(this.lingerMillis());
  }

  private sealAll(insist: boolean): void {
    this.flushTimer.stop();
    for (const lane of this.lanes.all) lane.seal(insist);
  }

  private dropLatest(batch: Batch, start: number, lane: Lane): false {
    batch.out.length = start;
    if (batch !== lane.open) this.recycle(batch);
    this.ledger.noteLost(this.ledger.current, 1, "dropped", DROP_REASON);
    this.room.noteDropped();
    return false;
  }

  private dropOldest(): void {
    const { all } = this.lanes;
    let lane = all[0]!;
    for (let i = 1; i < all.length; i++) {
      if ((all[i]!.oldest?.sequence ?? Infinity) < (lane.oldest?.sequence ?? Infinity)) lane = all[i]!;
    }
    lane.dropOldest(DROP_REASON);
    this.room.noteDropped();
  }
}
