import { describe, expect, test } from "vitest";
import { metricsOf } from "../support/metrics.js";
import { numbered, startScripted } from "../support/scripted.js";

const config = (output = "", rest = "") =>
  `[agent]\nmetric_batch_size = 3\nmetric_buffer_limit = 6\n[[inputs.scripted]]\n[[outputs.scripted]]\n${output}\n${rest}`;
const range = (first: number, last: number) => Array.from({ length: last - first + 1 }, (_, i) => first + i);

test("full batches go at once, and the rest at the flush interval", async () => {
  const run = await startScripted(config());
  run.source.addAll(numbered(1, 4));
  await run.clock.advance(9000);
  expect(run.batches).toEqual([3]);
  await run.clock.advance(1000);
  expect([run.batches, run.written]).toEqual([[3, 1], range(1, 4)]);
});

test("a healthy output pauses a source that can wait, and loses nothing", async () => {
  const run = await startScripted(config());
  let wasPaused = false;
  for (let first = 1; first < 100; first += 20) {
    run.source.addAll(numbered(first, 20));
    wasPaused ||= run.source.isBackedUp;
    await run.source.ready();
  }
  await run.stop();
  expect([wasPaused, run.written]).toEqual([true, range(1, 100)]);
});

describe("while an output is down", () => {
  test("the oldest metrics go, are counted, and the rest arrive in order", async () => {
    const run = await startScripted(config());
    run.isDown = true;
    run.source.addAll(numbered(1, 3));
    await run.clock.advance(100);
    run.source.addAll(numbered(4, 7));
    expect(run.source.isBackedUp).toBe(false);
    run.isDown = false;
    await run.clock.advance(1000);
    expect(run.written).toEqual(range(5, 10));
    expect(run.books()).toEqual({ received: 10, written: 6, rejected: 0, dropped: 4, buffered: 0 });
    expect(run.logs.join()).toContain("Dropped 4 metrics: the buffer is full");
  });

  test('"block" pauses the sources instead', async () => {
    const run = await startScripted(config('buffer_overflow = "block"'));
    run.isDown = true;
    run.source.addAll(numbered(1, 10));
    await run.clock.advance(5000);
    expect([run.source.isBackedUp, run.books().dropped]).toEqual([true, 0]);
    run.isDown = false;
    await run.clock.advance(20_000);
    expect([run.source.isBackedUp, run.written]).toEqual([false, range(1, 10)]);
  });

  test("a large backlog comes back whole", async () => {
    const run = await startScripted(config("metric_buffer_limit = 50000\nmetric_batch_size = 700"));
    run.isDown = true;
    for (let first = 0; first < 30_000; first += 1000) run.source.addAll(numbered(first, 1000));
    await run.clock.advance(100);
    run.isDown = false;
    await run.stop();
    expect(run.written).toEqual(range(0, 29_999));
  });

  test("retries back off, and wait as long as the server asks", async () => {
    const tries: number[] = [];
    const run = await startScripted(config(), {
      write: () => ({
        retry: { indexes: [0, 1, 2], cause: "busy", afterMillis: tries.push(run.clock.millis()) === 4 ? 60_000 : 0 },
      }),
    });
    run.source.addAll(numbered(1, 3));
    await run.clock.advance(62_000);
    const gaps = tries.slice(1).map((time, i) => time - tries[i]!);
    expect(gaps.slice(0, 3).map((gap) => Math.ceil(gap / 250))).toEqual([1, 2, 4]);
    expect(gaps[3]).toBeCloseTo(60_000);
  });
});

test("one failing destination holds up no other, and is the first to be dropped", async () => {
  const written: unknown[] = [];
  const run = await startScripted(config(), {
    write(metrics) {
      written.push(...metrics.filter(({ name }) => name === "good").map((metric) => metric.field("n")));
      return {
        retry: {
          indexes: metrics.flatMap(({ name }, i) => (name === "bad" ? [i] : [])),
          cause: "no such bucket",
          isolated: true,
        },
      };
    },
  });
  for (let first = 1; first < 12; first += 3) {
    run.source.addAll([...numbered(first, 3, "bad"), ...numbered(first, 3, "good")]);
    await run.clock.advance(1);
  }
  expect(written).toEqual(range(1, 12));
  expect(run.books()).toEqual({ received: 24, written: 12, rejected: 0, dropped: 9, buffered: 3 });
});

describe("a source's receipt", () => {
  test("waits for every output, and for copies", async () => {
    const run = await startScripted(config("", "[[outputs.discard]]\n[[processors.clone]]"));
    run.isDown = true;
    let outcome;
    void run.source.deliver(numbered(1, 5)).then((result) => (outcome = result));
    await run.clock.advance(30_000);
    run.source.addAll(numbered(6, 5));
    expect(outcome).toBeUndefined();
    run.isDown = false;
    await run.clock.advance(30_000);
    expect([outcome, run.written]).toEqual(["delivered", range(1, 5).flatMap((n) => [n, n])]);
  });

  test.each([
    ["is filtered out", 'namepass = ["other"]', "", "delivered"],
    ["is absorbed", "", "[[aggregators.minmax]]\ndrop_original = true", "delivered"],
    ["fails in a script", "", "[[processors.starlark]]\nsource = 'def apply(m): fail(1)'", "rejected"],
  ])("settles at once for a metric that %s", async (_, output, rest, outcome) => {
    const run = await startScripted(config(output, rest));
    expect(await run.source.deliver(numbered(1, 1))).toBe(outcome);
  });

  test("says rejected for a refusal, and undelivered after a shutdown in an outage", async () => {
    const run = await startScripted(config(), {
      write: (metrics) =>
        metrics[0]!.name === "m" ? { rejected: [{ index: 1, reason: "no" }] } : Promise.reject(new Error("down")),
    });
    expect(await run.source.deliver(numbered(1, 3))).toBe("rejected");
    const pending = run.source.deliver(metricsOf("late n=1i"));
    await run.stop();
    expect([await pending, run.agent.failures()]).toEqual(["undelivered", ["outputs.scripted did not take 2 metrics"]]);
  });
});

test("a shutdown does not wait for ever for a write that hangs", async () => {
  const run = await startScripted(config().replace("[agent]", '[agent]\nshutdown_timeout = "1s"'), {
    write: () => new Promise(() => {}),
  });
  run.source.addAll(numbered(1, 3));
  await run.stop();
  expect(run.books()).toMatchObject({ dropped: 3, buffered: 0 });
});
