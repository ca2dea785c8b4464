import { appendFileSync, mkdirSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { decodeBlock, encodeBlock } from "../../src/buffer/block-codec.js";
import { ByteWriter } from "../../src/line-protocol/byte-writer.js";
import { linesOf, metricsOf } from "../support/metrics.js";
import { numbered, startScripted } from "../support/scripted.js";
import { eventually, tempFolder } from "../support/system.js";

const AWKWARD = [
  'a,t=é f=0.1,i=-9223372036854775808i,s="x\ny",t=true,u=18446744073709551615u,w=9007199254740991i -1',
  "b v=1 9223372036854775807",
];
const range = (first: number, count: number) => Array.from({ length: count }, (_, i) => first + i);
const config = (root: string, output = "") =>
  `[agent]\nomit_hostname = true\nprecision = "1ns"\nbuffer_strategy = "disk"\nbuffer_directory = "${root}"\nmetric_batch_size = 10\n[[inputs.scripted]]\n[[outputs.scripted]]\n${output}`;
const segments = (root: string) =>
  readdirSync(root, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".log"))
    .map((name) => join(root, name));

/** Leaves three records of ten metrics on disk. */
async function leaveBacklog(output = "") {
  const root = tempFolder();
  const run = await startScripted(config(root, output));
  run.isDown = true;
  for (const first of [0, 10, 20]) expect(await run.source.accept(numbered(first, 10))).toBe(true);
  await run.stop();
  return root;
}

async function deliverBacklog(toml: string) {
  const run = await startScripted(toml);
  await run.stop();
  return run;
}

test("a block keeps every value, time and kind", () => {
  const metrics = metricsOf(...AWKWARD, ...AWKWARD);
  metrics[1]!.setField("nan", NaN).kind = "counter";
  const out = new ByteWriter();
  encodeBlock(metrics, out);
  const plain = (all: typeof metrics) =>
    all.map((metric) => [metric.series.key, metric.fields(), metric.seconds, metric.nanos, metric.kind]);
  expect(plain(decodeBlock(out.take()))).toEqual(plain(metrics));
});

test("a backlog outlives the agent and an edit of its output, and is delivered once", async () => {
  const root = await leaveBacklog('note = "old token"');
  expect((await deliverBacklog(config(root, 'note = "new token"'))).written).toEqual(range(0, 30));
  expect([(await deliverBacklog(config(root))).written, segments(root)]).toEqual([[], []]);
});

test("a buffer of version 1 opens", async () => {
  const fixture = JSON.parse(readFileSync(new URL("fixtures/buffer-v1.json", import.meta.url), "utf8"));
  const root = tempFolder(
    Object.fromEntries(Object.entries<string>(fixture).map(([name, hex]) => [name, Buffer.from(hex, "hex")])),
  );
  const lines: string[] = [];
  const run = await startScripted(config(root), { write: (metrics) => void lines.push(...linesOf(metrics)) });
  await run.stop();
  expect(lines).toEqual(AWKWARD);
});

test.each([
  ["a torn end", (path: string) => truncateSync(path, statSync(path).size - 5), range(0, 20)],
  ["junk at the end", (path: string) => appendFileSync(path, Buffer.from("ff54fe01deadbeef", "hex")), range(0, 30)],
  [
    "a flipped bit",
    (path: string) =>
      writeFileSync(
        path,
        readFileSync(path).map((byte, at, all) => (at === all.length >> 1 ? byte ^ 1 : byte)),
      ),
    [...range(0, 10), ...range(20, 10)],
  ],
])("%s costs at most its record, and is reported", async (_, damage, expected) => {
  const root = await leaveBacklog();
  damage(segments(root)[0]!);
  const run = await deliverBacklog(config(root));
  expect(run.written).toEqual(expected);
  expect(run.logs.join()).toContain("torn or corrupt");
});

test("a damaged cursor and owner file cost nothing", async () => {
  const root = await leaveBacklog();
  for (const name of ["cursor", "owner.json"])
    writeFileSync(join(root, "outputs.scripted-1", name), "{ this is not what it was");
  expect((await deliverBacklog(config(root))).written).toEqual(range(0, 30));
});

test("at its cap it pushes back, and drops nothing", async () => {
  const root = tempFolder();
  const run = await startScripted(config(root, 'buffer_max_size = "8KiB"'));
  run.isDown = true;
  let isAccepted = false;
  const accepted = run.source.accept(numbered(0, 1000)).then((result) => (isAccepted = result));
  await eventually(() => expect(run.source.isBackedUp).toBe(true));
  expect([isAccepted, segments(root).reduce((sum, path) => sum + statSync(path).size, 0) <= 8192]).toEqual([
    false,
    true,
  ]);
  run.isDown = false;
  await eventually(async () => {
    await run.clock.advance(1000);
    expect(run.written).toEqual(range(0, 1000));
  });
  expect(await accepted).toBe(true);
});

test('with "drop_oldest" it keeps the newest, and the books balance', async () => {
  const run = await startScripted(config(tempFolder(), 'buffer_max_size = "8KiB"\nbuffer_overflow = "drop_oldest"'));
  run.isDown = true;
  for (let first = 0; first < 1000; first += 20) await run.source.accept(numbered(first, 20));
  run.isDown = false;
  await run.stop();
  const { written, dropped, buffered } = run.books();
  expect([run.written.at(-1), dropped > 0, written + dropped, buffered]).toEqual([999, true, 1000, 0]);
});

test("metrics for one failing destination wait, and the others go", async () => {
  const root = tempFolder();
  const good: unknown[] = [];
  const run = await startScripted(config(root), {
    write(metrics) {
      good.push(...metrics.filter(({ name }) => name === "m").map((metric) => metric.field("n")));
      return {
        retry: {
          indexes: metrics.flatMap(({ name }, i) => (name === "m" ? [] : [i])),
          cause: "no such bucket",
          isolated: true,
        },
      };
    },
  });
  await run.source.accept([...numbered(100, 25, "bad"), ...numbered(0, 25)]);
  await run.stop();
  expect(good).toEqual(range(0, 25));
  expect((await deliverBacklog(config(root))).written.sort((a, b) => a - b)).toEqual(range(100, 25));
});

test("a failing destination can fill the buffer, which then pushes back and loses nothing", async () => {
  const root = tempFolder();
  const written: number[] = [];
  let isMissing = true;
  const run = await startScripted(config(root, 'buffer_max_size = "16KiB"'), {
    write(metrics) {
      const indexes = metrics.flatMap(({ name }, i) => (isMissing && name === "bad" ? [i] : []));
      written.push(...metrics.filter((_, i) => !indexes.includes(i)).map((metric) => metric.field("n") as number));
      return { retry: { indexes, cause: "no such bucket", isolated: true } };
    },
  });
  for (let first = 0; first < 1200; first += 20)
    void run.source.accept([...numbered(first, 10, "bad"), ...numbered(first + 10, 10)]);
  await eventually(async () => {
    await run.clock.advance(1000);
    expect([run.source.isBackedUp, written.length > 300]).toEqual([true, true]);
  });
  isMissing = false;
  await eventually(async () => {
    await run.clock.advance(1000);
    expect(written.toSorted((a, b) => a - b)).toEqual(range(0, 1200));
  });
  expect(run.books()).toEqual({ received: 1200, written: 1200, rejected: 0, dropped: 0, buffered: 0 });
});

test("two agents cannot share a folder", async () => {
  const root = join(tempFolder(), "long-".repeat(30));
  await startScripted(config(root));
  await expect(startScripted(config(root))).rejects.toThrow("another agent is using");
});

test("an orphaned backlog and one of Telegraf's are reported and left alone", async () => {
  const root = await leaveBacklog('alias = "first"');
  mkdirSync(join(root, "4be1"));
  writeFileSync(join(root, "4be1", "00000000000000000001"), "theirs");
  const run = await deliverBacklog(config(root, 'alias = "second"'));
  expect([run.written, segments(root).length]).toEqual([[], 1]);
  expect(run.logs.join()).toMatch(/buffer of Telegraf's.*orphaned backlog.*alias = "first"/);
});
