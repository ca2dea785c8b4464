import { expect, test } from "vitest";
import { VirtualClock } from "../../../src/plugin/virtual-clock.js";
import { metricsOf } from "../../support/metrics.js";
import { loadPlugin } from "../../support/plugins.js";
import { ask } from "../../support/sockets.js";
import { tempFolder } from "../../support/system.js";

async function serve(toml: string) {
  const socketPath = `${tempFolder()}/s`;
  const clock = new VirtualClock(0);
  const health = await loadPlugin("outputs", "health", `service_address = "unix://${socketPath}"\n${toml}`, { clock });
  await health.start();
  return {
    clock,
    check: (auth?: string) => ask("http://localhost/any", undefined, { socketPath, auth }),
    write: (...lines: string[]) => health.plugin.write(metricsOf(...lines), new AbortController().signal),
  };
}

const compares = (bounds: string) => `[[outputs.health.compares]]\nfield = "v"\n${bounds}`;
const CONTAINS = '[[outputs.health.contains]]\nfield = "v"';

test.each([
  [compares("gt = 1.0\nlt = 3"), ["m v=2i", "m other=9"], 200],
  [compares("gt = 1.0"), ["m v=2", "m v=1"], 503],
  [compares("lt = 1.0"), ["m v=1"], 503],
  [compares("ge = 1.0\nle = 1.0\neq = 1.0"), ["m v=true", "m v=1u"], 200],
  [compares("ge = 1.0"), ["m v=false"], 503],
  [compares("le = 1.0"), ["m v=9223372036854775807i"], 503],
  [compares("eq = 1.0"), ["m v=2"], 503],
  [compares("ne = 0.0"), ["m v=0"], 503],
  [compares(""), ['m v="1"'], 503],
  [CONTAINS, ["m other=1", "m v=false"], 200],
  [CONTAINS, ["m other=1"], 503],
])("%j on %j gives %i", async (toml, lines, status) => {
  const { write, check } = await serve(toml);
  await write(...lines);
  expect((await check()).status).toBe(status);
});

test("gives default_status at first, and 503 whenever metrics are overdue", async () => {
  const { write, check, clock } = await serve('default_status = 202\nmax_time_between_metrics = "1m"');
  expect(await check()).toMatchObject({ status: 202, body: "Accepted\n" });
  await clock.advance(60_000);
  expect(await check()).toMatchObject({ status: 503, body: "Service Unavailable\n" });
  await write("m v=1");
  expect(await check()).toMatchObject({ status: 200, body: "OK\n" });
});

test("asks for its password", async () => {
  const { check } = await serve('basic_username = "me"\nbasic_password = "let-me-in"');
  expect([(await check()).status, (await check("me:no")).status, (await check("me:let-me-in")).status]).toEqual([
    401, 401, 200,
  ]);
});

test("refuses a status that does not exist", async () => {
  await expect(serve("default_status = 299")).rejects.toThrow(/299 is not a final HTTP status/);
});
