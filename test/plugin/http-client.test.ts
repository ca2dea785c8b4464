import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { describeError } from "../../src/plugin/errors.js";
import {
  describeUrl,
  HttpClient,
  type HttpClientSettings,
  type HttpRequest,
  parseHttpUrl,
} from "../../src/plugin/http-client.js";
import { environmentProxies, parseProxyUrl } from "../../src/plugin/http-client/proxy.js";
import { certificates } from "../support/certificates.js";
import { type Recorder, startRecorder } from "../support/servers/recorder.js";
import { tempFolder } from "../support/system.js";

function send(url: string, settings: HttpClientSettings = {}, more: Partial<HttpRequest> = {}) {
  const client = new HttpClient({ tls: { ca: certificates().ca.pem.cert }, ...settings });
  onTestFinished(() => client.close());
  return client.send({ method: "POST", body: "data", ...parseHttpUrl(url), ...more });
}

function splice(client: Socket, port: number) {
  const server = connect(port, "127.0.0.1");
  client
    .on("error", () => {})
    .pipe(server.on("error", () => {}))
    .pipe(client);
}

describe("proxies", () => {
  const login = (proxy: Recorder) => parseProxyUrl(proxy.url.replace("://", "://me:p%40ss@"));
  const expectedLogin = `Basic ${btoa("me:p@ss")}`;

  test("plain HTTP is forwarded with its whole URL", async () => {
    const [proxy, server] = [await startRecorder(), await startRecorder()];
    await send(`${server.url}/write?db=a`, { proxy: login(proxy) });
    expect(proxy.requests).toMatchObject([
      { target: `${server.url}/write?db=a`, body: "data", headers: { "proxy-authorization": expectedLogin } },
    ]);
    expect(server.requests).toEqual([]);
  });

  test.each(["http", "https"])(
    "HTTPS is tunnelled through an %s proxy, whose login the server never sees",
    async (scheme) => {
      const tls = certificates().server.pem;
      const [proxy, server] = [
        await startRecorder(undefined, scheme === "https" ? { tls } : {}),
        await startRecorder(undefined, { tls }),
      ];
      const tunnels: unknown[] = [];
      proxy.server.on("connect", ({ url, headers }: IncomingMessage, socket: Socket) => {
        if (headers["proxy-authorization"] !== expectedLogin) return void socket.end("HTTP/1.1 407 Log In\r\n\r\n");
        tunnels.push(url);
        socket.write("HTTP/1.1 200 OK\r\n\r\n");
        splice(socket, server.port);
      });
      expect((await send(server.url, { proxy: login(proxy) })).status).toBe(204);
      expect([tunnels, server.requests[0]!.headers["proxy-authorization"]]).toEqual([
        [`127.0.0.1:${server.port}`],
        undefined,
      ]);
      expect(await send(server.url, { proxy: parseProxyUrl(proxy.url) }).catch(describeError)).toBe(
        `the proxy at 127.0.0.1:${proxy.port} failed: it refused the tunnel: 407 Log In`,
      );
    },
  );

  test.each(["http", "https"])("%s goes through SOCKS5, which resolves the name", async (scheme) => {
    const server = await startRecorder(undefined, scheme === "https" ? { tls: certificates().server.pem } : {});
    const heard: string[] = [];
    const proxy = createServer(async (socket) => {
      const next = async () => heard[heard.push(((await once(socket, "data"))[0] as Buffer).toString("latin1")) - 1]!;
      await next();
      socket.write(Buffer.of(5, 2));
      if ((await next()) !== "\x01\x02me\x04pass") return void socket.end(Buffer.of(1, 1));
      socket.write(Buffer.of(1, 0));
      await next();
      socket.write(Buffer.of(5, 0, 0, 1, 127, 0, 0, 1, 0, 0));
      splice(socket, server.port);
    }).listen(0, "127.0.0.1");
    await once(proxy, "listening");
    onTestFinished(() => void proxy.close());
    const through = (password: string) =>
      send(`${scheme}://localhost:${server.port}`, {
        proxy: parseProxyUrl(`socks5://me:${password}@127.0.0.1:${(proxy.address() as AddressInfo).port}`),
      });
    expect((await through("pass")).status).toBe(204);
    expect(heard[2]).toBe(`\x05\x01\x00\x03\x09localhost${String.fromCharCode(server.port >> 8, server.port & 255)}`);
    expect(await through("wrong").catch(describeError)).toContain("refused the user name or password");
  });

  test.each([
    ["http://a.example", "", "plain:3128"],
    ["https://a.example", "", "secure:8443"],
    ["http://localhost:8086", "", undefined],
    ["http://127.9.9.9", "", undefined],
    ["http://[::1]", "", undefined],
    ["http://a.example", "*", undefined],
    ["http://a.example", "b.example, A.EXAMPLE", undefined],
    ["http://sub.a.example", "a.example", undefined],
    ["http://data.example", "a.example", "plain:3128"],
    ["http://a.example", ".a.example", "plain:3128"],
    ["http://sub.a.example", "*.a.example", undefined],
    ["http://a.example", "a.example:80", undefined],
    ["http://a.example:81", "a.example:80", "plain:3128"],
    ["http://192.0.2.7", "192.0.2.0/24", undefined],
    ["http://192.0.2.7", "192.0.2.8,192.0.2.0/99,2.7", "plain:3128"],
    ["http://[2001:db8::1]:81", "[2001:db8:0::1]:81", undefined],
  ])("the environment sends %s with NO_PROXY=%j through %s", (url, no_proxy, expected) => {
    const choose = environmentProxies({
      http_proxy: "plain:3128",
      HTTPS_PROXY: "https://secure:8443",
      https_proxy: "unused",
      no_proxy,
    });
    expect(choose(new URL(url))?.host).toBe(expected);
  });
});

describe("redirects", () => {
  const headers = { authorization: "Token t", "content-type": "text/plain" };
  const redirecting = () =>
    startRecorder(({ query: { status, to } }) =>
      to === undefined ? { status: 204 } : { status: Number(status), headers: { location: to } },
    );

  test.each([
    [307, "all", "POST", "data"],
    [302, "all", "GET", ""],
    [308, "same-request", "POST", "data"],
  ] as const)("%i is followed under %s with %s", async (status, redirects, method, body) => {
    const { url, requests } = await redirecting();
    await send(`${url}?status=${status}&to=/next`, { redirects }, { headers });
    expect(requests[1]).toMatchObject({ path: "/next", method, body, headers: { authorization: "Token t" } });
  });

  test.each([
    [302, "same-request"],
    [307, "none"],
  ] as const)("%i is handed back under %s", async (status, redirects) => {
    const { url } = await redirecting();
    expect((await send(`${url}?status=${status}&to=/next`, { redirects })).status).toBe(status);
  });

  test("credentials stay with their host", async () => {
    const { url, port, requests } = await redirecting();
    await send(`${url}?status=307&to=http://localhost:${port}/`, {}, { headers });
    expect(requests.map((request) => request.headers.authorization)).toEqual(["Token t", undefined]);
  });

  test("a loop ends", async () => {
    const { url, requests } = await startRecorder(() => ({ status: 307, headers: { location: "/" } }));
    await expect(send(url)).rejects.toThrow("stopped after 10 redirects");
    expect(requests).toHaveLength(11);
  });
});

test("credentials in a URL are sent, and left out of its description", async () => {
  const { url, requests } = await startRecorder();
  const secretUrl = `${url.replace("://", "://me:p%3Ass@")}/path?token=t`;
  await send(secretUrl);
  expect(requests[0]!.headers).toMatchObject({
    authorization: `Basic ${btoa("me:p:ss")}`,
    "user-agent": expect.stringMatching(/^Tickwire\//),
  });
  expect(describeUrl(parseHttpUrl(secretUrl))).toBe(`${url}/path`);
});

test("http+unix names a socket and a path", async () => {
  const socketPath = join(tempFolder(), "http.sock");
  const { requests } = await startRecorder(undefined, { socketPath });
  await send(`http+unix://${socketPath}:/a/b?c=d`);
  expect(requests[0]!.target).toBe("/a/b?c=d");
});
