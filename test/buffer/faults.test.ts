import { appendFileSync, mkdirSync, readdirSync, renameSync, rmSync, statSync, truncateSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { DiskQueue } from "../../src/buffer/disk-queue.js";
import { Receipt } from "../../src/buffer/receipt.js";
import { VirtualClock } from "../../src/plugin/virtual-clock.js";
import { numbered } from "../support/scripted.js";
import { tempFolder } from "../support/system.js";

const range = (first: number, count: number) => Array.from({ length: count }, (_, i) => first + i);

async function openQueue(changes = {}, folder = tempFolder()) {
  const rules = { limit: 0, blocks: true, isDown: false, maxBytes: 2 ** 30, syncs: true, ...changes };
  const lost: number[] = [];
  const events = { clock: new VirtualClock(0), lost: (count: number) => lost.push(count), problem() {}, changed() {} };
  const queue = new DiskQueue(folder, rules, events);
  await queue.open();
  onTestFinished(() => queue.close());
  const logs = () => readdirSync(folder).flatMap((name) => (name.endsWith(".log") ? join(folder, name) : []));
  async function store(first: number, count: number) {
    const receipt = new Receipt(true);
    queue.add(numbered(first, count), receipt);
    receipt.release();
    await queue.flushed();
    return Promise.race([receipt.outcome, Promise.resolve("waiting")]);
  }
  async function drain() {
    const seen: unknown[] = [];
    queue.rewind();
    while (queue.available > 0) {
      seen.push(...(await queue.take(1000)).map((metric) => metric.field("n")));
      await queue.settle("written");
      await queue.flushed();
    }
    return seen;
  }
  return { queue, folder, lost, logs, store, drain };
}

/** Makes writes fail as on a disk that has only so many bytes for the logs. */
async function limitDisk(logs: () => string[], bytes: number) {
  const handle = await open(new URL(import.meta.url));
  const prototype = Object.getPrototypeOf(handle);
  await handle.close();
  const { writeFile } = prototype;
  const spy = vi.spyOn(prototype, "writeFile").mockImplementation(async function (this: unknown, data) {
    const free = bytes - logs().reduce((sum, path) => sum + statSync(path).size, 0);
    await writeFile.call(this, (data as Buffer).subarray(0, free));
    if ((data as Buffer).length > free) throw Object.assign(new Error("no space left"), { code: "ENOSPC" });
  });
  onTestFinished(() => spy.mockRestore());
}

test("a disk smaller than a segment is used again once its metrics are delivered", async () => {
  const { logs, store, drain } = await openQueue();
  await limitDisk(logs, 10_000);
  for (let first = 0; first < 2000; first += 100)
    expect([await store(first, 100), await drain()]).toEqual(["delivered", range(first, 100)]);
});

test("a full disk pushes back, leaves no empty files, and then takes more than it can hold at once", async () => {
  const { queue, logs, lost, store, drain } = await openQueue();
  await limitDisk(logs, 10_000);
  const outcomes = [];
  for (let first = 0; first < 2000; first += 100) outcomes.push(await store(first, 100));
  expect([outcomes[0], outcomes.at(-1), queue.isBackedUp, logs().length]).toEqual(["delivered", "waiting", true, 1]);
  expect([await drain(), lost, queue.isBackedUp]).toEqual([range(0, 2000), [], false]);
});

test('with "drop_oldest", a full disk keeps the newest', async () => {
  const { logs, lost, store, drain } = await openQueue({ blocks: false, isDown: true });
  await limitDisk(logs, 10_000);
  for (let first = 0; first < 1000; first += 100) expect(await store(first, 100)).toBe("delivered");
  const dropped = lost.reduce((sum, count) => sum + count);
  expect(await drain()).toEqual(range(dropped, 1000 - dropped));
});

test.each([
  ["cut", (path: string) => truncateSync(path, 5), range(10, 20)],
  ["extended", (path: string) => appendFileSync(path, "junk"), range(0, 30)],
  ["deleted", (path: string) => rmSync(path), range(10, 20)],
  ["deleted with its folder", (path: string) => rmSync(join(path, ".."), { recursive: true }), range(10, 20)],
])("a log that is %s while it is written costs nothing that comes later", async (_, damage, expected) => {
  const { queue, logs, lost, store, drain } = await openQueue();
  await store(0, 10);
  damage(logs()[0]!);
  await store(10, 10);
  await store(20, 10);
  expect([await drain(), queue.length]).toEqual([expected, 0]);
  expect(lost).toEqual(expected.length === 30 ? [] : [10]);
});

test("a segment that cannot be read for a while costs nothing of the one before it", async () => {
  const { logs, store, drain } = await openQueue({ maxBytes: 4096 });
  await store(0, 10);
  await store(10, 10);
  const second = logs()[1]!;
  renameSync(second, `${second}.away`);
  mkdirSync(second);
  const early = await drain();
  rmSync(second, { recursive: true });
  renameSync(`${second}.away`, second);
  expect([early, await drain()]).toEqual([range(0, 10), range(10, 10)]);
});
