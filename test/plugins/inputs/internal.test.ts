import { expect, test } from "vitest";
import { VERSION } from "../../../src/plugin/version.js";
import { runOnce } from "../../support/agent.js";
import { loadPlugin } from "../../support/plugins.js";

const TWO_OUTPUTS = "[[outputs.discard]]\nmetric_buffer_limit = 2000\n[[outputs.discard]]\nmetric_buffer_limit = 3000";

test.each([
  ["", [5000], false],
  ["per_instance = true", [2000, 3000], true],
])("outputs of one name with %j", async (toml, limits, hasId) => {
  const { metrics } = await runOnce(`[[inputs.internal]]\n${toml}\n${TWO_OUTPUTS}`);
  const writes = metrics.filter((metric) => metric.name === "internal_write");
  expect(writes.map((metric) => metric.field("buffer_limit"))).toEqual(limits);
  expect([writes[0]!.tag("version"), writes[0]!.tag("_id") !== undefined]).toEqual([VERSION, hasId]);
});

test("memory is reported unless it is turned off", async () => {
  const memoryWith = async (toml: string) =>
    (await runOnce(`[[inputs.internal]]\n${toml}`)).metrics.find((metric) => metric.name === "internal_memstats");
  expect((await memoryWith(""))!.field("heap_alloc_bytes")).toBeGreaterThan(1e6);
  expect(await memoryWith("collect_memstats = false")).toBeUndefined();
});

test("collect_gostats is refused", async () => {
  await expect(loadPlugin("inputs", "internal", "collect_gostats = true")).rejects.toThrow("no Go runtime");
});
