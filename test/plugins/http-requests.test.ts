import { describe, expect, test } from "vitest";
import { resultOfFailure } from "../../src/plugins/inputs/http_response/verdict.js";
import { VirtualClock } from "../../src/plugin/virtual-clock.js";
import { runOnce } from "../support/agent.js";
import { metricsOf } from "../support/metrics.js";
import { loadPlugin } from "../support/plugins.js";
import { type Responder, startRecorder } from "../support/servers/recorder.js";

const signal = new AbortController().signal;

async function writer(respond: Responder, toml: (url: string) => string) {
  const server = await startRecorder(respond);
  const clock = new VirtualClock(0);
  const output = await loadPlugin("outputs", "http", `url = "${server.url}/write"\n${toml(server.url)}`, { clock });
  await output.start();
  const write = async (...lines: string[]) => output.plugin.write(metricsOf("m v=1 1", ...lines), signal);
  const sent = (path: string) => server.requests.filter((request) => request.path === path);
  return { write, sent, clock };
}

describe("OAuth2", () => {
  const client = (url: string) => `client_id = "a b"\nclient_secret = "s/cret"\ntoken_url = "${url}/token"\n`;

  test("credentials move to the body if the header is refused, and a token is kept until it nearly expires", async () => {
    let issued = 0;
    const { write, sent, clock } = await writer(
      ({ path, headers }) => {
        if (path !== "/token") return { status: 204 };
        return headers.authorization
          ? { status: 401 }
          : { status: 200, body: `access_token=token${++issued}&expires_in=60` };
      },
      (url) => `${client(url)}scopes = ["x", "y"]\naudience = "api"`,
    );
    for (const millis of [0, 49_000, 2000]) {
      await clock.advance(millis);
      await write();
    }
    expect(sent("/write").map(({ headers }) => headers.authorization)).toEqual([
      "Bearer token1",
      "Bearer token1",
      "Bearer token2",
    ]);
    expect(sent("/token")).toHaveLength(3);
    expect(atob(sent("/token")[0]!.headers.authorization!.slice(6))).toBe("a+b:s%2Fcret");
    expect(sent("/token")[2]!.body).toBe(
      "audience=api&client_id=a+b&client_secret=s%2Fcret&grant_type=client_credentials&scope=x+y",
    );
  });

  test("a revoked token is replaced within the same write", async () => {
    let valid = "first";
    const { write, sent } = await writer(({ path, headers }) => {
      if (path === "/token") return { status: 200, body: { access_token: valid } };
      return { status: headers.authorization === `Bearer ${valid}` ? 204 : 401 };
    }, client);
    await write();
    valid = "second";
    expect(await write()).toEqual({ rejected: [] });
    expect(sent("/token")).toHaveLength(2);
  });

  test("a refusal names the endpoint and the reason", async () => {
    const { write } = await writer(() => ({ status: 400, body: { error: "invalid_scope" } }), client);
    const { cause } = (await write())!.retry!;
    expect(cause).toMatchObject({
      message: /OAuth2 token from .*\/token/,
      cause: { message: 'status 400, "invalid_scope"' },
    });
  });

  test("outputs.influxdb_v3 gets tokens too", async () => {
    const server = await startRecorder(({ path }) =>
      path === "/token" ? { status: 200, body: { access_token: "for-v3" } } : { status: 204 },
    );
    const output = await loadPlugin(
      "outputs",
      "influxdb_v3",
      `urls = ["${server.url}"]\ndatabase = "d"\n${client(server.url)}`,
    );
    await output.start();
    await output.plugin.write(metricsOf("m v=1 1"), signal);
    expect(server.requests.at(-1)!.headers.authorization).toBe("Bearer for-v3");
  });
});

test("a session is renewed without its old cookies, and each cookie keeps to its path", async () => {
  let logins = 0;
  const { write, sent, clock } = await writer(
    ({ path }, response) => {
      if (path === "/login") response.setHeader("Set-Cookie", [`id=${++logins}`, "other=1; Path=/elsewhere"]);
      return { status: 200 };
    },
    (url) =>
      `cookie_auth_url = "${url}/login"\ncookie_auth_body = "user=ann"\ncookie_auth_renewal = "1m"\ncookie_auth_headers = { X-Kind = "form" }`,
  );
  await write();
  await clock.advance(60_000);
  await write();
  expect(sent("/write").map(({ headers }) => headers.cookie)).toEqual(["id=1", "id=2"]);
  expect(sent("/login")[1]).toMatchObject({ method: "POST", body: "user=ann", headers: { "x-kind": "form" } });
  expect(sent("/login")[1]!.headers.cookie).toBeUndefined();
});

test("without the batch format, a retry starts at the metric that failed", async () => {
  const { write } = await writer(
    ({ body }) => ({ status: Number(/status=(\d+)/.exec(body)?.[1] ?? 204) }),
    () => "use_batch_format = false\nnon_retryable_statuscodes = [400]",
  );
  expect(await write("m status=400", "m status=303", "m status=500", "m v=2")).toMatchObject({
    rejected: [{ index: 1 }],
    retry: { indexes: [3, 4] },
  });
});

test("the inputs send their bodies and headers", async () => {
  const server = await startRecorder(() => ({ status: 200 }));
  const common = `urls = ["${server.url}"]\nmethod = "POST"\nheaders = { Host = "example.org" }\n`;
  await runOnce(`[[inputs.http]]\n${common}body = "ask"\ncontent_encoding = "gzip"`);
  await runOnce(`[[inputs.http_response]]\n${common}body_form = { b = ["1", "2 3"], a = ["&"] }`);
  expect(server.requests).toMatchObject([
    { method: "POST", body: "ask", headers: { host: "example.org", "content-encoding": "gzip" } },
    { body: "a=%26&b=1&b=2+3", headers: { host: "example.org", connection: "close" } },
  ]);
});

test("inputs.http_response tags with the first value of a repeated header", async () => {
  const server = await startRecorder((_, response) => {
    response.setHeader("X-Site", ["north", "south"]).end();
  });
  const { metrics } = await runOnce(
    `[[inputs.http_response]]\nurls = ["${server.url}"]\nhttp_header_tags = { X-Site = "site" }`,
  );
  expect(metrics.map((metric) => metric.tag("site"))).toEqual(["north"]);
});

test("inputs.http_response tells a silent server from a failed look-up", async () => {
  const server = await startRecorder(() => undefined);
  const { metrics } = await runOnce(`[[inputs.http_response]]\naddress = "${server.url}"\nresponse_timeout = "1s"`);
  expect(metrics.map((metric) => metric.field("result_code"))).toEqual([4]);
  expect(resultOfFailure(new Error("", { cause: Object.assign(new Error(""), { syscall: "getaddrinfo" }) }))).toBe(
    "dns_error",
  );
});

test.each([
  ["outputs", "http", 'aws_service = "aps"', /aws_service.*AWS/s],
  ["outputs", "http", 'google_application_credentials = "key.json"', /Google/],
  ["outputs", "http", 'method = "GET"', /POST, PUT or PATCH/],
  ["outputs", "http", 'client_id = "only"', /needs all of/],
  ["inputs", "http", 'token = "word1"\ntoken_file = "b"', /either token/],
  ["inputs", "http", 'urls = ["ftp://host"]', /must start with/],
  ["inputs", "http_response", 'interface = "absent0"', /absent0/],
] as const)("%s.%s refuses %s", async (kind, name, toml, reason) => {
  await expect(loadPlugin(kind, name, toml)).rejects.toThrow(reason);
});
