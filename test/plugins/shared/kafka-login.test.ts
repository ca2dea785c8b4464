import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { createServer } from "node:tls";
import { expect, onTestFinished, test } from "vitest";
import { certificates } from "../../support/certificates.js";
import { loadPlugin } from "../../support/plugins.js";

const [HANDSHAKE, API_VERSIONS, AUTHENTICATE] = [17, 18, 36];
/** The header of a request whose client id is "c". */
const HEADER_BYTES = 15;

/** A fake broker that wants a client certificate, and knows only the requests of a login. */
async function startGate(accepts: boolean) {
  const { ca, server: identity } = certificates();
  const heard: string[] = [];
  const replies: Record<number, string> = {
    // No error, and two ranges: SaslHandshake 0 to 1, SaslAuthenticate 0.
    [API_VERSIONS]: "0000 00000002 001100000001 002400000000",
    [HANDSHAKE]: "0000 00000000",
    // Or SASL_AUTHENTICATION_FAILED, with the message "no".
    [AUTHENTICATE]: accepts ? "0000 ffff 00000000" : "003a 00026e6f 00000000",
  };
  const server = createServer({ ...identity.pem, ca: ca.pem.cert, requestCert: true }, (socket) => {
    socket.on("error", () => {});
    socket.on("data", (request: Buffer) => {
      const api = request.readInt16BE(4);
      if (api !== API_VERSIONS) heard.push(request.toString("utf8", HEADER_BYTES + (api === HANDSHAKE ? 2 : 4)));
      const body = Buffer.from(replies[api]!.replaceAll(" ", ""), "hex");
      socket.write(Buffer.concat([Buffer.from([0, 0, 0, body.length + 4]), request.subarray(8, 12), body]));
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return { heard, port: (server.address() as AddressInfo).port };
}

async function logIn(toml: string, accepts = true) {
  const { ca, client } = certificates();
  const { heard, port } = await startGate(accepts);
  const output = await loadPlugin(
    "outputs",
    "kafka",
    `brokers = ["127.0.0.1:${port}"]\ntopic = "t"\nclient_id = "c"\nmetadata_full = false
    tls_ca = "${ca.cert}"\ntls_cert = "${client.cert}"\ntls_key = "${client.key}"\n${toml}`,
  );
  await output.start();
  return heard;
}

const USER = 'sasl_username = "ann"\nsasl_password = "s3cret"\n';

test("a user name alone means PLAIN", async () => {
  expect(await logIn(USER)).toEqual(["PLAIN", "\0ann\0s3cret"]);
});

test("OAUTHBEARER sends the token and its extensions", async () => {
  const heard = await logIn(
    'sasl_mechanism = "OAUTHBEARER"\nsasl_access_token = "t0ken"\nsasl_extensions = { pool = "p" }',
  );
  expect(heard).toEqual(["OAUTHBEARER", "n,,\u0001auth=Bearer t0ken\u0001pool=p\u0001\u0001"]);
});

test("a refused login fails the start", async () => {
  await expect(logIn(`${USER}sasl_mechanism = "SCRAM-SHA-512"`, false)).rejects.toThrow(
    /SCRAM SHA512 authentication failed: no/,
  );
});
