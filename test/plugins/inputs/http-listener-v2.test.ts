import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { loadCompressor } from "../../../src/plugin/content-encoding.js";
import { runOnce, startAgent } from "../../support/agent.js";
import { certificates } from "../../support/certificates.js";
import { freePort, tempFolder } from "../../support/system.js";

const LINE = "m v=1 1";

async function listen(toml = "") {
  const port = await freePort();
  const agent = await startAgent(`[[inputs.http_listener_v2]]\nservice_address = "127.0.0.1:${port}"\n${toml}`);
  async function send(init: RequestInit = {}, path = "/telegraf") {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { method: "POST", body: LINE, ...init });
    return { status: response.status, headers: response.headers, text: await response.text() };
  }
  return { ...agent, port, send };
}

const encoded = (encoding: string, body: Buffer) => ({ body, headers: { "content-encoding": encoding } });
const snappy = await loadCompressor("snappy");
const LONG = Buffer.from(`${LINE}\n`.repeat(100));

test.each([
  ["plain text", {}, 204, [LINE]],
  ["PUT", { method: "PUT" }, 204, [LINE]],
  ["an empty body", { body: "" }, 204, []],
  ["gzip", encoded("gzip", gzipSync(LINE)), 204, [LINE]],
  ["snappy", encoded("snappy", snappy(Buffer.from(LINE))), 204, [LINE]],
  ["a bad line among good ones", { body: `${LINE}\nbad\nm v=2 2` }, 400, [LINE, "m v=2 2"]],
  ["broken gzip", encoded("gzip", Buffer.from(LINE)), 400, []],
  ["broken snappy", encoded("snappy", Buffer.from([9, 255, 255])), 400, []],
  ["DELETE", { method: "DELETE" }, 405, []],
  ["a long body", { body: LONG }, 413, []],
  ["gzip that inflates too far", encoded("gzip", gzipSync(LONG)), 413, []],
  ["snappy that inflates too far", encoded("snappy", snappy(LONG)), 413, []],
])("%s gets its status", async (_, init, status, expected) => {
  const { send, lines } = await listen("max_body_size = 100");
  expect((await send(init)).status).toBe(status);
  expect(lines()).toEqual(expected);
});

test("paths, tags, reply headers and the success code", async () => {
  const { send, lines } = await listen(`paths = ["/a"]\npath = "/b"\npath_tag = true\nhttp_success_code = 200
    http_headers = { X-Served = "yes" }\nhttp_header_tags = { X-Site = "site", X-Absent = "absent", Host = "host" }`);
  expect((await send({ headers: { "x-site": "north" } }, "/b")).status).toBe(200);
  const elsewhere = await send();
  expect([elsewhere.status, elsewhere.headers.get("x-served")]).toEqual([404, "yes"]);
  expect(lines()).toEqual(["m,http_listener_v2_path=/b,site=north v=1 1"]);
});

test("data can come in the query", async () => {
  const { send, metrics } = await listen(
    'methods = ["GET"]\ndata_source = "query"\ndata_format = "form_urlencoded"\nform_urlencoded_tag_keys = ["site"]',
  );
  await send({ method: "GET", body: null }, "/telegraf?site=a%20b&v=1.5");
  expect([metrics[0]!.tag("site"), metrics[0]!.field("v")]).toEqual(["a b", 1.5]);
});

test.each([
  ["x=&y=1+2%20%C3%A9&z&&q=YQ==", 204, ["x=&y=1 2 é&z&&q=YQ=="]],
  ["x=%zz", 400, []],
])("the query %s is only unescaped", async (query, status, expected) => {
  const { send, metrics } = await listen('data_source = "query"\ndata_format = "value"\ndata_type = "string"');
  expect((await send({}, `/telegraf?${query}`)).status).toBe(status);
  expect(metrics.map((metric) => metric.field("value"))).toEqual(expected);
});

test("a repeated header gives its first value as the tag", async () => {
  const { port, lines } = await listen('http_header_tags = { X-Site = "site" }');
  const headers = { "x-site": ["north", "south"] };
  await once(request(`http://127.0.0.1:${port}/telegraf`, { method: "POST", headers }).end(LINE), "response");
  expect(lines()).toEqual(["m,site=north v=1 1"]);
});

test("basic authentication comes before the path", async () => {
  const { send } = await listen('basic_username = "ann"\nbasic_password = "s3cret"');
  expect(await send({}, "/other")).toMatchObject({ status: 401, text: "Unauthorized.\n" });
  expect((await send({ headers: { authorization: `Basic ${btoa("ann:s3cret")}` } })).status).toBe(204);
});

test("a long body arrives whole", async () => {
  const { send, metrics } = await listen();
  expect((await send({ body: `m v="${"x".repeat(1000)}"\n`.repeat(5000) })).status).toBe(204);
  expect(metrics).toHaveLength(5000);
});

test("mutual TLS admits only a client with a certificate", async () => {
  const { ca, server, client } = certificates();
  const { port, lines } = await listen(
    `tls_cert = "${server.cert}"\ntls_key = "${server.key}"\ntls_allowed_cacerts = ["${ca.cert}"]`,
  );
  const ask = (toml: string) =>
    runOnce(
      `[[inputs.http_response]]\nurls = ["https://127.0.0.1:${port}/telegraf"]\nmethod = "POST"\nbody = "${LINE}"\ntls_ca = "${ca.cert}"\n${toml}`,
    );
  await ask("");
  expect(lines()).toEqual([]);
  await ask(`tls_cert = "${client.cert}"\ntls_key = "${client.key}"`);
  expect(lines()).toEqual([LINE]);
});

test("with a disk buffer, the metric is in its files when success is answered", async () => {
  const folder = tempFolder();
  const { send } = await listen(
    `[agent]\nflush_interval = "1h"\nbuffer_strategy = "disk"\nbuffer_directory = "${folder}"`,
  );
  expect((await send({ body: 'm v="safe-and-sound"' })).status).toBe(204);
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  expect(files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), "latin1")).join()).toContain(
    "safe-and-sound",
  );
});
