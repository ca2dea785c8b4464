import { constants } from "node:crypto";
import { isIP } from "node:net";
import type { PeerCertificate } from "node:tls";
import * as option from "../option.js";
import type { OptionsOf } from "../option-types.js";
import { keyPasswordOption, readCertificates, readIdentity } from "./files.js";
import { cipherSuitesOption, type ProtocolSettings, protocolSettings, versionOption } from "./protocol.js";

export const clientTlsOptions = {
  tls_enable: option.boolean("Turns TLS on or off. If unset, a CA, certificate or server name turns it on.").optional(),
  tls_ca: option.string("A PEM file of the authorities to trust in place of the usual ones.").formerly("ssl_ca"),
  tls_cert: option.string("A PEM file with this client's certificate.").formerly("ssl_cert"),
  tls_key: option.string("A PEM file with the key of `tls_cert`.").formerly("ssl_key"),
  tls_key_pwd: keyPasswordOption,
  tls_server_name: option.string("The name to ask for, and to expect in the server's certificate."),
  tls_min_version: versionOption("The oldest TLS version to accept.", "TLS12"),
  tls_cipher_suites: cipherSuitesOption,
  tls_renegotiation_method: option.choice(
    'Whether the server may renegotiate. "once" allows it as often as "freely" does.',
    ["never", "once", "freely"],
  ),
  insecure_skip_verify: option.boolean("Accepts any server certificate, so anyone on the path can pose as the server."),
};

/** Fits `tls.connect`, `https.request` and the libraries built on them. */
export interface ClientTls extends ProtocolSettings {
  rejectUnauthorized: boolean;
  ca?: string;
  cert?: string;
  key?: string;
  servername?: string;
  secureOptions?: number;
  checkServerIdentity?: (host: string, certificate: PeerCertificate) => Error | undefined;
}

type Options = OptionsOf<typeof clientTlsOptions>;

function impliesTls(options: Options): boolean {
  const named = options.tls_ca + options.tls_cert + options.tls_key + options.tls_server_name;
  return named !== "" || options.insecure_skip_verify || options.tls_renegotiation_method !== "never";
}

/** An IP address may not be sent as the server name, but the certificate can still be checked against it. */
function expectName(name: string): Partial<ClientTls> {
  if (name === "") return {};
  if (isIP(name) === 0) return { servername: name };
  const { checkServerIdentity } = process.getBuiltinModule("node:tls");
  return { checkServerIdentity: (_, certificate) => checkServerIdentity(name, certificate) };
}

/**
 * Undefined when TLS is off. Pass `isRequired` when the address asks for TLS, as `https://` does, so
 * that the version and the cipher suites count even if nothing else is set.
 */
export function buildClientTls(options: Options, isRequired = false): ClientTls | undefined {
  if (!(options.tls_enable ?? (isRequired || impliesTls(options)))) return undefined;
  const { tls_ca: ca, tls_cert: cert, tls_key: key } = options;
  return {
    ...protocolSettings(options.tls_min_version, options.tls_cipher_suites),
    rejectUnauthorized: !options.insecure_skip_verify,
    ...(ca !== "" && { ca: readCertificates("tls_ca", ca).pem }),
    ...(cert + key !== "" && readIdentity(cert, key, options.tls_key_pwd)),
    ...(options.tls_renegotiation_method === "never" && { secureOptions: constants.SSL_OP_NO_RENEGOTIATION }),
    ...expectName(options.tls_server_name),
  };
}
