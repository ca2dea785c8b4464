import { ByteWriter } from "../line-protocol/byte-writer.js";
import type { Metric } from "../metric/metric.js";
import type { Clock } from "../plugin/clock.js";
import { describeError } from "../plugin/errors.js";
import { decodeBlock } from "./block-codec.js";
import { isDiskFull } from "./files.js";
import type { LossReporter, MetricQueue, QueueRules, Verdicts } from "./queue.js";
import type { Receipt } from "./receipt.js";
import { HEADER_BYTES, writeRecord } from "./record.js";
import { SegmentLog } from "./segment-log.js";

export interface DiskRules extends QueueRules {
  maxBytes: number;
  syncs: boolean;
}

export interface DiskEvents {
  readonly clock: Clock;
  readonly lost: LossReporter;
  problem(message: string): void;
  /** Metrics have reached the disk, or there is room again. */
  changed(): void;
}

/** A record that waits for its turn to be written. */
interface Unwritten {
  readonly bytes: Buffer;
  readonly count: number;
  readonly receipt: Receipt | undefined;
}

/** What one damaged record can cost. */
const RECORD_METRICS = 1000;
const LARGEST_SEGMENT_BYTES = 4 * 1024 * 1024;
/** Unwritten bytes at which sources pause, and at which those that cannot pause lose their metrics. */
const PAUSE_BYTES = 4 * 1024 * 1024;
const MAX_UNWRITTEN_BYTES = 128 * 1024 * 1024;
const RETRY_MILLIS = 1000;

const scratch = new ByteWriter();

/** A queue that survives a crash. All that arrives during one sync is written with the next. */
export class DiskQueue implements MetricQueue {
  readonly isDurable = true;
  length = 0;
  private readonly rules: DiskRules;
  private readonly events: DiskEvents;
  private readonly log: SegmentLog;
  private unwritten: Unwritten[] = [];
  private unwrittenBytes = 0;
  /** Read, but without a final verdict, so the cursor on disk stays before them. */
  private inHand: Metric[] = [];
  private isTaken = false;
  private isSetAside = false;
  /** Moved to the end of the log since the last rewind, so that they do not hold up the rest. */
  private requeued = 0;
  /** Set while the cap or the disk keeps records from being written. */
  private isStalled = false;
  private isWriteQueued = false;
  private cancelRetry: (() => void) | undefined;
  private busy: Promise<unknown> = Promise.resolve();

  constructor(folder: string, rules: DiskRules, events: DiskEvents) {
    this.rules = rules;
    this.events = events;
    this.log = new SegmentLog(folder, {
      damaged: (message) => events.problem(message),
      lost: (count) => this.lose(count, "their record on disk is damaged"),
    });
  }

  get available(): number {
    if (this.isSetAside || this.isTaken) return 0;
    return this.inHand.length + Math.max(0, this.log.unread - this.requeued);
  }

  get isBackedUp(): boolean {
    return this.isStalled || this.unwrittenBytes >= PAUSE_BYTES;
  }

  get fill(): number {
    return Math.min(1, this.log.bytes / this.rules.maxBytes);
  }

  async open(): Promise<number> {
    await this.log.recover();
    await this.log.prune(false);
    return (this.length = this.log.unread);
  }

  add(metrics: readonly Metric[], receipt: Receipt | undefined): void {
    this.length += metrics.length;
    if (this.unwrittenBytes >= MAX_UNWRITTEN_BYTES) {
      receipt?.note("undelivered");
      return this.lose(metrics.length, "the disk buffer is full, and their source could not wait");
    }
    for (let start = 0; start < metrics.length; start += RECORD_METRICS)
      this.addRecords(metrics.slice(start, start + RECORD_METRICS), receipt);
    this.writeSoon();
  }

  take(count: number): Promise<Metric[]> {
    return this.inTurn(async () => {
      try {
        if (this.inHand.length === 0) this.inHand = await this.log.read(Math.min(count, this.available));
      } catch (error) {
        this.events.problem(`Cannot read the disk buffer: ${describeError(error)}`);
        this.isSetAside = true;
      }
      this.isTaken = true;
      return this.inHand;
    });
  }

  settle(verdicts: Verdicts): Promise<void> {
    const kept = this.inHand.filter((_, i) => (typeof verdicts === "string" ? verdicts : verdicts[i]) === "kept");
    this.length -= this.inHand.length - kept.length;
    this.inHand = kept;
    return this.inTurn(async () => {
      try {
        if (this.inHand.length > 0 && !this.rules.isDown) await this.requeue();
        if (this.inHand.length === 0 && !this.isSetAside) {
          this.log.commit();
          await this.log.prune(this.isStalled);
        }
      } catch (error) {
        this.events.problem(`Cannot update the disk buffer: ${describeError(error)}`);
      }
      this.isSetAside ||= this.inHand.length > 0;
      this.isTaken = false;
      if (this.isStalled) this.writeSoon();
    });
  }

  rewind(): void {
    this.isSetAside = false;
    this.requeued = 0;
  }

  async flushed(): Promise<void> {
    await this.inTurn(() => this.writeAll());
  }

  /** Gives away the records that found no room, but for those that a source will send again. */
  async handOver(add: MetricQueue["add"]): Promise<void> {
    await this.inTurn(async () => {
      await this.writeAll();
      for (const { bytes, count } of this.unwritten.filter(({ receipt }) => receipt === undefined)) {
        this.length -= count;
        this.unwrittenBytes -= bytes.length;
        add(decodeBlock(bytes.subarray(HEADER_BYTES)), undefined);
      }
      this.unwritten = this.unwritten.filter(({ receipt }) => receipt !== undefined);
    });
  }

  async close(): Promise<void> {
    await this.flushed();
    this.cancelRetry?.();
    for (const { receipt } of this.unwritten) receipt?.release("undelivered");
    this.lose(countIn(this.unwritten), "the disk buffer had no room for them at shutdown");
    this.unwritten = [];
    this.unwrittenBytes = 0;
    await this.inTurn(async () => {
      if (this.inHand.length === 0) await this.log.prune(true);
      await this.log.close();
    });
  }

  private get segmentBytes(): number {
    return Math.min(LARGEST_SEGMENT_BYTES, this.rules.maxBytes / 8);
  }

  /** Halves a batch until its records fit a segment. */
  private addRecords(metrics: readonly Metric[], receipt: Receipt | undefined): void {
    writeRecord(metrics, scratch);
    const bytes = scratch.take();
    if (bytes.length > this.segmentBytes && metrics.length > 1) {
      this.addRecords(metrics.slice(0, metrics.length >> 1), receipt);
      this.addRecords(metrics.slice(metrics.length >> 1), receipt);
    } else if (bytes.length > this.rules.maxBytes) {
      receipt?.note("rejected");
      this.lose(1, "one metric is larger than buffer_max_size");
    } else {
      this.unwritten.push({ bytes, count: metrics.length, receipt: receipt?.hold() });
      this.unwrittenBytes += bytes.length;
    }
  }

  private writeSoon(): void {
    if (this.isWriteQueued) return;
    this.isWriteQueued = true;
    void this.inTurn(() => {
      this.isWriteQueued = false;
      return this.writeAll();
    });
  }

  /** Writes what was waiting when it began, so that reads get their turn under steady load. */
  private async writeAll(): Promise<void> {
    let hasRoom = true;
    try {
      for (let left = this.unwritten.length; left > 0 && (hasRoom = await this.makeRoom());)
        left -= await this.writeSome();
    } catch (error) {
      hasRoom = false;
      if (!this.isStalled)
        this.events.problem(`Cannot write to the disk buffer, so sources are paused: ${describeError(error)}`);
      this.cancelRetry?.();
      this.cancelRetry = this.events.clock.after(RETRY_MILLIS, () => this.writeSoon());
    }
    this.isStalled = !hasRoom;
    this.events.changed();
  }

  private async makeRoom(): Promise<boolean> {
    const { log, rules } = this;
    const fits = (): boolean => log.bytes === 0 || log.bytes + this.unwritten[0]!.bytes.length <= rules.maxBytes;
    if (!fits() && this.inHand.length === 0) await log.prune(true);
    while (!fits() && this.mayDrop) this.lose(await log.dropOldest(), "the disk buffer is full; raise buffer_max_size");
    return fits();
  }

  private get mayDrop(): boolean {
    return !this.rules.blocks && (this.rules.isDown || this.requeued > 0);
  }

  /** Gives how many records it wrote. A disk that fills up before the cap gets back what can be spared, and less to write. */
  private async writeSome(): Promise<number> {
    const { log } = this;
    for (let room = Math.min(this.segmentBytes, this.rules.maxBytes - log.bytes); ;) {
      try {
        return await this.writeGroup(room);
      } catch (error) {
        if (!isDiskFull(error)) throw error;
        const before = log.bytes;
        if (this.inHand.length === 0) await log.prune(true);
        if (log.bytes < before) continue;
        room = Math.min(room, this.unwrittenBytes);
        if (room > this.unwritten[0]!.bytes.length) room >>= 2;
        else if (this.mayDrop && log.bytes > 0) this.lose(await log.dropOldest(), "the disk is full");
        else throw error;
      }
    }
  }

  /** Writes at least one record. */
  private async writeGroup(room: number): Promise<number> {
    const end = this.unwritten.findIndex(({ bytes }, i) => (room -= bytes.length) < 0 && i > 0);
    const group = this.unwritten.slice(0, end < 0 ? undefined : end);
    const bytes = group.length === 1 ? group[0]!.bytes : Buffer.concat(group.map((record) => record.bytes));

    await this.log.append(bytes, countIn(group), this.rules.syncs, this.segmentBytes);
    this.unwritten.splice(0, group.length);
    this.unwrittenBytes -= bytes.length;
    for (const { receipt } of group) receipt?.release();
    return group.length;
  }

  /** May pass the cap by a segment and a batch, until the segment that the metrics came from is deleted. */
  private async requeue(): Promise<void> {
    for (let start = 0; start < this.inHand.length; start += RECORD_METRICS)
      writeRecord(this.inHand.slice(start, start + RECORD_METRICS), scratch);
    await this.log.append(scratch.take(), this.inHand.length, this.rules.syncs, this.segmentBytes);
    this.requeued += this.inHand.length;
    this.inHand = [];
  }

  private lose(count: number, reason: string): void {
    this.length -= count;
    if (count > 0) this.events.lost(count, reason);
  }

  private inTurn<T>(step: () => Promise<T>): Promise<T> {
    const done = this.busy.then(step);
    this.busy = done.catch(() => {});
    return done;
  }
}

function countIn(records: readonly Unwritten[]): number {
  return records.reduce((sum, { count }) => sum + count, 0);
}
