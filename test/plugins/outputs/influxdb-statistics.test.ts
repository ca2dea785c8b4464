import { expect, test } from "vitest";
import { runOnce } from "../../support/agent.js";
import { startRecorder } from "../../support/servers/recorder.js";

test("the InfluxDB plugins count under their own id and alias", async () => {
  const { url } = await startRecorder();
  const { metrics } = await runOnce(`
[[inputs.internal]]
per_instance = true
[[inputs.influxdb_v2_listener]]
alias = "door"
service_address = "127.0.0.1:0"
use_internal_statistics = true
[[outputs.influxdb]]
alias = "store"
urls = ["${url}"]
skip_database_creation = true`);
  const tagsOf = (field: string) =>
    metrics
      .filter(({ layout }) => layout.keys.includes(field))
      .map(({ series }) => [series.tag("alias"), series.tag("_id")]);
  expect(tagsOf("bytes_written")).toEqual([["store", expect.any(String)]]);
  expect(tagsOf("bytes_received")).toEqual([["door", expect.any(String)]]);
});
