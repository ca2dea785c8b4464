import { createPrivateKey } from "node:crypto";
import type { RequestOptions } from "node:https";
import { expect, test } from "vitest";
import { buildClientTls } from "../../src/plugin/tls.js";
import { certificates } from "../support/certificates.js";
import { loadPlugin } from "../support/plugins.js";
import { ask, listeningPort } from "../support/sockets.js";
import { tempFolder } from "../support/system.js";

const { ca, server, client, stranger } = certificates();
const identity = ({ cert, key }: { cert: string; key: string }) => `tls_cert = "${cert}"\ntls_key = "${key}"\n`;
const TRUST = `tls_ca = "${ca.cert}"\n`;
const MUTUAL = `tls_allowed_cacerts = ["${ca.cert}"]\n`;

async function clientTls(toml: string, isRequired?: boolean) {
  const { stage } = await loadPlugin("outputs", "socket_writer", `address = "tcp://127.0.0.1:1"\n${toml}`);
  return buildClientTls(stage.options as Parameters<typeof buildClientTls>[0], isRequired);
}

const loadServer = (toml: string) =>
  loadPlugin("outputs", "health", `service_address = "https://127.0.0.1:0"\n${toml}`);

async function connects(serverToml: string, clientToml: string, extra: RequestOptions = {}) {
  const health = await loadServer(serverToml);
  await health.start();
  const url = `https://127.0.0.1:${listeningPort(health.logs)}`;
  const options = { ...(await clientTls(clientToml)), ...extra };
  return ask(url, undefined, options).then(
    ({ status }) => status === 200,
    () => false,
  );
}

const GCM = 'tls_cipher_suites = ["TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256"]\n';
const CHACHA = 'tls_cipher_suites = ["tls_ecdhe_ecdsa_with_chacha20_poly1305_sha256"]\n';
const OLD = 'tls_min_version = "TLS10"\n';

test.each([
  ["a trusted server", "", TRUST, true],
  ["the old spelling", "", `ssl_ca = "${ca.cert}"`, true],
  ["an unknown authority", "", "tls_enable = true", false],
  ["verification turned off", "", "insecure_skip_verify = true", true],
  ["the right server name", "", `${TRUST}tls_server_name = "localhost"`, true],
  ["a wrong server name", "", `${TRUST}tls_server_name = "other.example"`, false],
  ["a wrong address as the name", "", `${TRUST}tls_server_name = "127.0.0.2"`, false],
  ["a client certificate", MUTUAL, TRUST + identity(client), true],
  ["no client certificate", MUTUAL, TRUST, false],
  ["a stranger's certificate", MUTUAL, TRUST + identity(stranger), false],
  ["an allowed name", `${MUTUAL}tls_allowed_dns_names = ["client.example"]`, TRUST + identity(client), true],
  ["another name", `${MUTUAL}tls_allowed_dns_names = ["other.example"]`, TRUST + identity(client), false],
  ["no version in common", 'tls_max_version = "TLS12"', `${TRUST}tls_min_version = "TLS13"`, false],
  ["TLS 1.1 on request", `${OLD}tls_max_version = "TLS11"`, TRUST + OLD, true],
  ["TLS 1.1 by default", `${OLD}tls_max_version = "TLS11"`, TRUST, false],
  ["a suite in common", `${GCM}tls_max_version = "TLS12"`, `${TRUST}tls_cipher_suites = ["all"]`, true],
  ["no suite in common", `${GCM}tls_max_version = "TLS12"`, TRUST + CHACHA, false],
  ["TLS 1.3 whatever the suites", GCM, TRUST + CHACHA, true],
])("%s", async (_, serverToml, clientToml, expected) => {
  expect(await connects(identity(server) + serverToml, clientToml)).toBe(expected);
});

test("TLS is off unless something asks for it", async () => {
  expect(await clientTls('tls_min_version = "TLS13"')).toBeUndefined();
  expect(await clientTls(`${TRUST}tls_enable = false`)).toBeUndefined();
  expect(await clientTls('tls_min_version = "TLS13"', true)).toMatchObject({ minVersion: "TLSv1.3" });
});

test("an encrypted key needs its password", async () => {
  const pem = createPrivateKey(server.pem.key).export({
    type: "pkcs8",
    format: "pem",
    cipher: "aes-128-cbc",
    passphrase: "open-it",
  });
  const toml = identity({ cert: server.cert, key: `${tempFolder({ key: pem })}/key` });
  expect(await connects(`${toml}tls_key_pwd = "open-it"`, TRUST)).toBe(true);
  await expect(loadServer(toml)).rejects.toThrow(/is encrypted: set tls_key_pwd/);
  await expect(loadServer(`${toml}tls_key_pwd = "not-it"`)).rejects.toThrow(/password does not open/);
});

test.each([
  [identity({ ...server, key: "/no/such.key" }), /test.conf:4:.*no such file.*such.key/s],
  [identity({ ...server, cert: server.key }), /test.conf:3:.*holds no PEM certificate/s],
  [identity({ ...server, key: client.key }), /is not the key of/],
  [`tls_cert = "${server.cert}"`, /set tls_key/],
  [MUTUAL, /needs tls_cert and tls_key/],
  [`${identity(server)}tls_allowed_dns_names = ["a"]`, /only with tls_allowed_cacerts/],
  [`${identity(server)}tls_max_version = "TLS11"`, /older than tls_min_version/],
  ['tls_cipher_suites = ["TLS_RSA_WITH_RC4_128_SHA"]', /too weak/],
  ['tls_cipher_suites = ["ROT13"]', /"ROT13" is unknown/],
])("refuses bad settings at load (%#)", async (toml, message) => {
  await expect(loadServer(toml)).rejects.toThrow(message);
});

test("reads a certificate that Windows saved as UTF-16", async () => {
  const saved = Buffer.from(`\uFEFF${ca.pem.cert.replaceAll("\n", "\r\n")}`, "utf16le");
  expect(await connects(identity(server), `tls_ca = "${tempFolder({ saved })}/saved"`)).toBe(true);
});
