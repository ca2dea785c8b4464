import { execFileSync } from "node:child_process";
import { createHash, X509Certificate } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { chmodSync, readFileSync } from "node:fs";
import { type AddressInfo, connect, createServer, type Server, type Socket } from "node:net";
import { join } from "node:path";
import { createServer as createTlsServer, TLSSocket } from "node:tls";
import { describe, expect, onTestFinished, test } from "vitest";
import type { Metric } from "../../../src/metric/metric.js";
import { VirtualClock } from "../../../src/plugin/virtual-clock.js";
import { runOnce } from "../../support/agent.js";
import { certificates } from "../../support/certificates.js";
import { loadPlugin } from "../../support/plugins.js";
import { startDnsmasq } from "../../support/servers/dnsmasq.js";
import { freePort, missing, tempFolder } from "../../support/system.js";

const flat = (metric: Metric) =>
  Object.fromEntries([...metric.tags(), ...metric.fields().map(({ key, value }) => [key, value])]);

async function probe(name: string, toml: string) {
  const { metrics, logs } = await runOnce(`[[inputs.${name}]]\n${toml}`);
  return { results: metrics.map(flat), errors: logs.filter((line) => line.startsWith("E!")) };
}

async function listen(server: Server) {
  server.on("connection", (socket: Socket) => socket.on("error", () => {}));
  onTestFinished(() => void server.close());
  await once(server.listen(0, "127.0.0.1"), "listening");
  return (server.address() as AddressInfo).port;
}

async function udpServer(answer: (message: Buffer) => Buffer | undefined) {
  const socket = createSocket("udp4").on("message", (message, { port, address }) => {
    const reply = answer(message);
    if (reply !== undefined) socket.send(reply, port, address);
  });
  onTestFinished(() => void socket.close());
  await once(socket.bind(0, "127.0.0.1"), "listening");
  return socket.address().port;
}

describe("net_response", () => {
  test.each([
    ["tcp", "", "", "success", 0],
    ["tcp", "hi\\r\\n", "^hi$", "success", 0],
    ["tcp", "prompt>", "pt>", "success", 0],
    ["tcp", "hi\\nho\\n", "ho", "string_mismatch", 4],
    ["tcp", "", "x", "read_failed", 3],
    ["udp", "hi", "h.", "success", 0],
    ["udp", "hi", "no", "string_mismatch", 4],
    ["udp", "mute", "x", "read_failed", 3],
  ])("%s sends %j and expects %j", async (protocol, send, pattern, result, result_code) => {
    const port = await (protocol === "tcp"
      ? listen(createServer((socket) => socket.pipe(socket)))
      : udpServer((message) => (message.includes("mute") ? undefined : message)));
    const toml = `protocol = "${protocol}"\naddress = "127.0.0.1:${port}"\nsend = "${send}"\nexpect = "${pattern}"\nread_timeout = "400ms"`;
    const [found] = (await probe("net_response", toml)).results;
    expect(found).toMatchObject({ server: "127.0.0.1", port: String(port), result, result_code });
    expect(found.string_found).toBe(pattern === "" ? undefined : result === "success");
  });

  test("a closed port has no response time", async () => {
    const port = String(await freePort());
    expect((await probe("net_response", `protocol = "tcp"\naddress = ":${port}"`)).results).toEqual([
      {
        server: "localhost",
        port,
        protocol: "tcp",
        result: "connection_failed",
        result_type: "connection_failed",
        result_code: 2,
      },
    ]);
  });
});

describe("dns_query", () => {
  const ask = (port: number, toml: string) => probe("dns_query", `servers = ["127.0.0.1"]\nport = ${port}\n${toml}`);

  test.skipIf(missing("dnsmasq")).each(["udp", "tcp"])("reads answers over %s", async (network) => {
    const port = await startDnsmasq(
      "--local=/t.test/",
      "--host-record=a.t.test,127.0.0.5",
      "--cname=c.t.test,a.t.test",
      "--mx-host=a.t.test,m.t.test,7",
    );
    const query = (type: string, domain: string) =>
      ask(
        port,
        `network = "${network}"\nrecord_type = "${type}"\ndomains = ["${domain}"]\ninclude_fields = ["first_ip", "all_ips"]`,
      );
    expect(await query("A", "c.t.test")).toMatchObject({
      results: [{ result: "success", name: "a.t.test.", ip: "127.0.0.5", ip_1: "127.0.0.5" }],
    });
    expect(await query("MX", "a.t.test")).toMatchObject({ results: [{ rcode: "NOERROR", preference: 7 }] });
    expect(await query("A", "no.t.test")).toMatchObject({
      results: [{ rcode: "NXDOMAIN", result_code: 2 }],
      errors: [],
    });
    expect(await query("A", "other.test")).toMatchObject({
      results: [{ rcode_value: 5 }],
      errors: [expect.stringContaining("REFUSED")],
    });
  });

  test("silence is a time-out, and a short answer an error", async () => {
    const silent = await ask(await udpServer(() => undefined), 'timeout = "50ms"');
    expect(silent).toMatchObject({
      results: [{ domain: ".", record_type: "NS", result: "timeout", result_code: 1 }],
      errors: [],
    });
    const short = await ask(await udpServer((query) => query.subarray(0, 5)), "");
    expect(short).toMatchObject({
      results: [{ result: "error" }],
      errors: [expect.stringContaining("asking 127.0.0.1")],
    });
  });
});

describe("ping", () => {
  test.skipIf(missing("ping")).each(["exec", "native"])("reaches loopback with %s", async (method) => {
    const [found] = (
      await probe(
        "ping",
        `urls = ["127.0.0.1"]\nmethod = "${method}"\ncount = 2\nping_interval = 0.2\npercentiles = [100]`,
      )
    ).results;
    expect(found).toMatchObject({
      result_code: 0,
      packets_transmitted: 2,
      packets_received: 2,
      percent_packet_loss: 0,
    });
    expect(found.percentile100_ms !== undefined).toBe(method === "native");
  });

  test.each([
    [
      'echo "4 packets transmitted, 0 received, 100% packet loss"; exit 1',
      { result_code: 1, packets_transmitted: 4, packets_received: 0, percent_packet_loss: 100 },
      [],
    ],
    [
      'echo "$@" >&2; exit 2',
      { result_code: 2 },
      [expect.stringMatching(/: -c 1 -n -s 16 -i 1 -W 0.5 -w 10 -I lo -4 127.0.0.1$/)],
    ],
  ])("a program that runs %j", async (script, fields, errors) => {
    const binary = join(tempFolder({ ping: `#!/bin/sh\n${script}` }), "ping");
    chmodSync(binary, 0o755);
    const toml = `urls = ["127.0.0.1"]\nbinary = "${binary}"\ntimeout = 0.5\ninterface = "lo"\nipv4 = true`;
    expect(await probe("ping", toml)).toEqual({ results: [{ url: "127.0.0.1", ...fields }], errors });
  });
});

describe.skipIf(missing("openssl"))("x509_cert", () => {
  const check = (source: string, toml = `tls_ca = "${certificates().ca.cert}"`) =>
    probe("x509_cert", `sources = ["${source}"]\n${toml}`);
  const identity = () => ({
    key: certificates().server.pem.key,
    cert: certificates().server.pem.cert + certificates().ca.pem.cert,
  });
  const VALID_CHAIN = [
    {
      type: "leaf",
      common_name: "localhost",
      issuer_common_name: "authority",
      verification: "valid",
      san: "localhost,127.0.0.1,::1",
    },
    { type: "root", signature_algorithm: "ECDSA-SHA256", public_key_length: 256, verification_code: 0 },
  ];

  test("files: PEM with a key, DER, and neither", async () => {
    const { key, cert } = identity();
    const folder = tempFolder({
      "a b": key + cert,
      der: new X509Certificate(certificates().stranger.pem.cert).raw,
      text: "hello",
    });
    const { results, errors } = await check(`${folder}/*`);
    expect(results).toMatchObject([
      ...VALID_CHAIN,
      { verification_error: "x509: certificate signed by unknown authority" },
    ]);
    expect([results[0].source, results[0].enddate - results[0].startdate]).toEqual([
      `file://${folder}/a%20b`,
      2 * 86_400,
    ]);
    expect(errors).toEqual([expect.stringContaining("neither PEM nor DER")]);
  });

  test("an expired certificate", async () => {
    const clock = new VirtualClock(Date.now() + 3 * 86_400_000);
    const { plugin, metrics } = await loadPlugin("inputs", "x509_cert", `sources = ["${certificates().server.cert}"]`, {
      clock,
    });
    await plugin.gather!(new AbortController().signal, clock.now());
    expect(metrics[0]!.field("expiry")).toBeLessThan(-86_000);
    expect(metrics[0]!.field("verification_error")).toMatch(/has expired .* is after/);
  });

  test("a server with a stapled response, and the wrong name", async () => {
    const { ca, server } = certificates();
    const folder = tempFolder({
      index: `R\t400101000000Z\t240101000000Z\t${new X509Certificate(server.pem.cert).serialNumber}\tunknown\t/CN=a\n`,
    });
    const signing = ["-rsigner", ca.cert, "-rkey", ca.key, "-CA", ca.cert, "-issuer", ca.cert, "-cert", server.cert];
    execFileSync("openssl", ["ocsp", "-index", "index", "-respout", "staple", ...signing], {
      cwd: folder,
      stdio: "pipe",
    });
    const port = await listen(
      createTlsServer(identity()).on("OCSPRequest", (_, __, answer) =>
        answer(null, readFileSync(join(folder, "staple"))),
      ),
    );
    const { results } = await check(`https://127.0.0.1:${port}`);
    expect(results).toMatchObject(VALID_CHAIN);
    expect(results[0]).toMatchObject({ ocsp_status: "revoked", ocsp_verified: "yes", ocsp_revoked_at: 1_704_067_200 });
    expect(
      (await check(`tcp://127.0.0.1:${port}`, 'server_name = "other.test"\nexclude_root_certs = true')).results,
    ).toMatchObject([{ verification_error: "x509: certificate is valid for localhost, not other.test" }]);
  });

  test("through a proxy", async () => {
    const port = await listen(createTlsServer(identity()));
    const asked: string[] = [];
    const proxy = createServer((socket) =>
      socket.once("data", (request) => {
        asked.push(request.toString().split(" ", 2).join(" "));
        socket.write("HTTP/1.1 200 OK\r\n\r\n");
        socket.pipe(connect(port, "127.0.0.1").on("error", () => {})).pipe(socket);
      }),
    );
    const { results } = await check(
      `tcp://127.0.0.1:${port}`,
      `use_proxy = true\nproxy_url = "http://127.0.0.1:${await listen(proxy)}"`,
    );
    expect([results.length, asked]).toEqual([2, [`CONNECT 127.0.0.1:${port}`]]);
  });

  test("SMTP, and a server that says nothing", async () => {
    const smtp = createServer((socket) => {
      socket.write("220 ready\r\n");
      socket.once("data", () => {
        socket.write("250-hello\r\n250 STARTTLS\r\n");
        socket.once("data", () => {
          socket.write("220 go\r\n");
          new TLSSocket(socket, { isServer: true, ...identity() }).on("error", () => {});
        });
      });
    });
    expect((await check(`smtp://127.0.0.1:${await listen(smtp)}`)).results).toMatchObject(VALID_CHAIN);
    const { errors } = await check(`tcp://127.0.0.1:${await listen(createServer())}`, 'timeout = "50ms"');
    expect(errors).toEqual([expect.stringContaining("no answer in 0.05s")]);
  });

  test("key stores", async () => {
    const { ca, server } = certificates();
    const { raw } = new X509Certificate(ca.pem.cert);
    const start = `feedfeed 00000002 00000001 00000002 0001 61 ${"00".repeat(8)} 0005 582e353039 ${raw.length.toString(16).padStart(8, "0")}`;
    const body = Buffer.concat([Buffer.from(start.replaceAll(" ", ""), "hex"), raw]);
    const digest = createHash("sha1")
      .update(Buffer.from("sesame", "utf16le").swap16())
      .update("Mighty Aphrodite")
      .update(body)
      .digest();
    const folder = tempFolder({ jks: Buffer.concat([body, digest]) });
    const contents = ["-in", server.cert, "-inkey", server.key, "-certfile", ca.cert];
    execFileSync("openssl", [
      "pkcs12",
      "-export",
      ...contents,
      "-passout",
      "pass:sesame",
      "-out",
      join(folder, "pkcs12"),
    ]);
    for (const [kind, expected] of [
      ["pkcs12", VALID_CHAIN],
      ["jks", VALID_CHAIN.slice(1)],
    ] as const) {
      expect((await check(`${kind}://${folder}/${kind}`, 'password = "sesame"')).results).toMatchObject(expected);
      expect((await check(`${kind}://${folder}/${kind}`, 'password = "other1"')).errors).toEqual([
        expect.stringMatching(/password/i),
      ]);
    }
  });
});

test.each([
  ["x509_cert", 'sources = ["udp://127.0.0.1:1"]', "DTLS"],
  ["x509_cert", 'sources = ["cert.pem"]', "absolute path"],
  ["ping", 'urls = ["-f"]', "not a host"],
  ["dns_query", 'domains = ["a..b"]', "not a domain name"],
  ["net_response", 'protocol = "udp"\naddress = ":1"', "must be set for UDP"],
])("%s refuses %j at load", async (name, toml, message) => {
  await expect(loadPlugin("inputs", name, toml)).rejects.toThrow(message);
});
