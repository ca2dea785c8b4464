import { expect, test } from "vitest";
import { metricsOf } from "../../support/metrics.js";
import { loadPlugin } from "../../support/plugins.js";
import { startRecorder } from "../../support/servers/recorder.js";
import { startWriteFake } from "../../support/servers/write-fakes.js";

async function write(url: string, toml: string, ...lines: string[]) {
  const { plugin, start } = await loadPlugin("outputs", "influxdb_v3", `urls = ["${url}"]\ndatabase = "main"\n${toml}`);
  await start();
  return (await plugin.write(metricsOf(...lines), new AbortController().signal))!;
}

test.each([
  [
    'token = "t0ken"',
    {
      target: "/api/v3/write_lp?db=main&precision=nanosecond",
      body: "m,db=x u=1u 1\n",
      headers: { authorization: "Bearer t0ken" },
    },
  ],
  ["sync = false", { query: { no_sync: "true" } }],
  ["sync = true", { query: { no_sync: "false" } }],
  [
    'convert_uint_to_int = true\nomit_timestamp = true\ncontent_encoding = "none"',
    { body: "m,db=x u=1i\n", headers: { "content-length": "12" } },
  ],
  ['database_tag = "db"', { query: { db: "x" }, body: "m,db=x u=1u 1\n" }],
  ['database_tag = "db"\nexclude_database_tag = true', { query: { db: "x" }, body: "m u=1u 1\n" }],
])("%j shapes the request", async (toml, expected) => {
  const { url, requests } = await startRecorder();
  await write(url, toml, "m,db=x u=1u 1");
  expect(requests).toMatchObject([expected]);
});

test("a partial write rejects the listed lines, also after a split", async () => {
  const fake = await startWriteFake("influxdb3", { maxBodyBytes: 30 });
  const result = await write(fake.url, "", "m v=1 1", "m v=2 2", 'm s="a\nb" 3', "conflict v=4 4");
  expect(result).toEqual({ rejected: [{ index: 3, reason: "No fields were provided" }] });
  expect(fake.stored).toEqual(["m v=1 1", "m v=2 2", 'm s="a\nb" 3']);
});

test("a redirect to a login page is not taken for success", async () => {
  const { url } = await startRecorder(({ path }) =>
    path === "/login" ? { status: 200 } : { status: 302, headers: { location: "/login" } },
  );
  expect((await write(url, "", "m v=1 1")).retry?.indexes).toEqual([0]);
});

test("`response_timeout` and `http_proxy_url` apply", async () => {
  const [proxy, server] = [await startRecorder(() => {}), await startRecorder()];
  const { retry } = await write(server.url, `http_proxy_url = "${proxy.url}"\nresponse_timeout = "50ms"`, "m v=1 1");
  expect(retry?.cause).toMatchObject({ message: `${server.url}: no response headers: timed out after 50 ms` });
  expect(server.requests).toEqual([]);
});
