import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { runOnce } from "../support/agent.js";
import { certificates } from "../support/certificates.js";
import { metricsOf } from "../support/metrics.js";
import { loadPlugin } from "../support/plugins.js";
import { type Nginx, startNginx } from "../support/servers/nginx.js";
import { freePort, missing } from "../support/system.js";

const LINE = "cpu,host=a load=0.5 1000000000";
const base64 = (text: string) => Buffer.from(text).toString("base64");
const only = (variable: string, value: string) => `if ($${variable} != "${value}") { return 401; }`;

const SITE = `
  dav_methods PUT; create_full_put_path on; absolute_redirect off;
  location /basic { auth_basic area; auth_basic_user_file users; }
  location /bearer { ${only("http_authorization", "Bearer b34rer")} }
  location /oauth { ${only("http_authorization", "Bearer 0auth-token")} }
  location /cookie { ${only("cookie_session", "c00kie")} }
  location = /token {
    ${only("http_authorization", `Basic ${base64("agent:cl1ent")}`)}
    default_type application/json;
    return 200 '{"access_token":"0auth-token","token_type":"bearer","expires_in":3600}';
  }
  location = /login {
    ${only("http_authorization", `Basic ${base64("ann:s3cret")}`)}
    add_header Set-Cookie "session=c00kie; Path=/; HttpOnly";
    return 302 /cookie/in;
  }
  location /zipped { gzip on; gzip_min_length 1; gzip_types *; }
  location /slow { limit_rate 300; }
  location = /moved { return 301 /open/in; }
  location = /busy { add_header Retry-After 7 always; return 503 "not now"; }
  location = /drop { return 444; }`;

const FILES = {
  ...Object.fromEntries(["open", "basic", "bearer", "oauth", "cookie", "zipped"].map((area) => [`${area}/in`, LINE])),
  users: "ann:{PLAIN}s3cret\n",
  token: Buffer.from("\uFEFFb34rer\r\n", "utf16le"),
  "slow/in": "x".repeat(5000),
  "open/mixed": `m,url=own v=1 1\nbroken\nm v=2 2\n`,
  "open/binary": Buffer.from([0xff, 0xfe, 0x41]),
};

describe.skipIf(missing("nginx"))("against nginx", () => {
  let plain: Nginx;
  let secure: Nginx;
  beforeAll(async () => {
    const { ca, server } = certificates();
    const tls = `ssl_certificate ${server.cert}; ssl_certificate_key ${server.key};
      ssl_client_certificate ${ca.cert}; ssl_verify_client on;`;
    plain = await startNginx(SITE, { files: FILES });
    secure = await startNginx(tls + SITE, { files: FILES, tls: true });
  });
  afterAll(() => Promise.all([plain.close(), secure.close()]));

  const trust = () => `tls_ca = "${certificates().ca.cert}"\n`;
  const LOGINS = {
    basic: () => 'username = "ann"\npassword = "s3cret"',
    bearer: () => 'headers = { Authorization = "Bearer b34rer" }',
    oauth: () => `client_id = "agent"\nclient_secret = "cl1ent"\ntoken_url = "${plain.url}/token"`,
    cookie: () =>
      `cookie_auth_url = "${plain.url}/login"\ncookie_auth_username = "ann"\ncookie_auth_password = "s3cret"`,
    open: () => `${trust()}tls_cert = "${certificates().client.cert}"\ntls_key = "${certificates().client.key}"`,
  };
  const read = (url: string, toml = "") => runOnce(`[[inputs.http]]\nurls = ["${url}"]\n${toml}`);
  async function write(url: string, toml = "") {
    const output = await loadPlugin("outputs", "http", `url = "${url}"\nmethod = "put"\n${toml}`);
    await output.start();
    return output.plugin.write(metricsOf(LINE), new AbortController().signal);
  }
  async function check(url: string, toml = "") {
    const { metrics, lines } = await runOnce(`[[inputs.http_response]]\nurls = ["${url}"]\n${toml}`);
    expect(metrics[0]!.tag("server")).toBe(url);
    return lines[0]!.replace(/,server=[^, ]*|,response_time=[^, ]*|,result_type="\w*"| \d+$|^http_response,/g, "");
  }

  test.each(Object.entries(LOGINS))("the %s area needs its credentials, to read and to write", async (area, login) => {
    const [server, without] = area === "open" ? [secure, trust()] : [plain, ""];
    const url = `${server.url}/${area}`;
    expect((await read(`${url}/in`, login())).lines).toEqual([`cpu,host=a,url=${url}/in load=0.5 1000000000`]);
    expect((await read(`${url}/in`, without)).logs.join()).toMatch(/received status code 40[01]/);
    expect(await write(`${url}/out`, without)).toMatchObject({ retry: { indexes: [0] } });
    expect(await write(`${url}/out`, login())).toEqual({ rejected: [] });
    expect(readFileSync(join(server.folder, area, "out"), "utf8")).toBe(`${LINE}\n`);
    if (area !== "oauth") expect(await check(`${url}/in`, login())).toContain("status_code=200");
  });

  test("inputs.http takes tokens, gzip, redirects and other statuses", async () => {
    for (const [path, toml] of [
      ["bearer/in", 'token = " b34rer "'],
      ["bearer/in", `token_file = "${plain.folder}/token"`],
      ["zipped/in", ""],
      ["moved", ""],
    ])
      expect((await read(`${plain.url}/${path}`, toml)).lines).toHaveLength(1);
    const busy = await read(
      `${plain.url}/busy`,
      'success_status_codes = [503]\ndata_format = "value"\ndata_type = "string"',
    );
    expect(busy.metrics[0]!.field("value")).toBe("not now");
  });

  test("inputs.http keeps a metric's own url tag, and the good lines", async () => {
    const { lines, logs } = await read(`${plain.url}/open/mixed`);
    expect(lines).toEqual(["m,url=own v=1 1", `m,url=${plain.url}/open/mixed v=2 2`]);
    expect(logs.join()).toContain("/open/mixed:2");
  });

  test("a password in the URL is sent, and kept out of the tag", async () => {
    const { metrics } = await read(`http://ann:s3cret@127.0.0.1:${plain.port}/basic/in`);
    expect(metrics[0]!.tag("url")).toBe(`${plain.url}/basic/in`);
  });

  test("a refused cookie login fails the start", async () => {
    await expect(read(plain.url, `cookie_auth_url = "${plain.url}/login"`)).rejects.toThrow();
  });

  test("outputs.http compresses, and sorts failures into retries and rejections", async () => {
    await write(`${plain.url}/open/zipped`, 'content_encoding = "gzip"');
    expect(gunzipSync(readFileSync(join(plain.folder, "open/zipped"))).toString()).toBe(`${LINE}\n`);
    expect(await write(`${plain.url}/busy`)).toMatchObject({ retry: { indexes: [0], afterMillis: 7000 } });
    expect(await write(`${plain.url}/moved`)).toMatchObject({ retry: { indexes: [0] } });
    expect(await write(`${plain.url}/busy`, "non_retryable_statuscodes = [503]")).toEqual({
      rejected: [{ index: 0, reason: `${plain.url}/busy answered with status 503: "not now"` }],
    });
  });

  test.each([
    ["open/in", "", "result=success,status_code=200 content_length=30i,http_response_code=200i,result_code=0i"],
    ["zipped/in", 'response_body_field = "body"', `body="${LINE}",content_length=30i`],
    ["open/in", 'response_string_match = "lo.d="', "response_string_match=1i,result_code=0i"],
    ["open/in", 'response_string_match = "mem"', "response_string_match=0i,result_code=1i"],
    [
      "open/in",
      'response_string_match = "mem"\nresponse_status_code = 204',
      "response_status_code_match=0i,response_string_match=0i,result_code=6i",
    ],
    ["open/in", "response_body_max_size = 10", "content_length=11i,http_response_code=200i,result_code=2i"],
    ["open/binary", 'response_body_field = "body"', "result=body_read_error,status_code=200 content_length=3i"],
    ["slow/in", 'response_timeout = "1s"', /result=(body_read_error|timeout)/],
    ["moved", 'http_header_tags = { Location = "to", server = "s" }', "success,status_code=301,to=/open/in "],
    ["zipped/in", 'http_header_tags = { Content-Encoding = "coding", Connection = "link" }', /^method=GET,result/],
    ["moved", "follow_redirects = true", "status_code=200"],
    ["drop", "", "method=GET,result=connection_failed result_code=3i"],
  ])("inputs.http_response on %s with %s", async (path, toml, expected) => {
    expect(await check(`${plain.url}/${path}`, toml)).toMatch(expected);
  });

  test("inputs.http_response reports a closed port and an untrusted server", async () => {
    expect(await check(`http://127.0.0.1:${await freePort()}`)).toContain("connection_failed");
    expect(await check(secure.url)).toContain("connection_failed");
  });
});
