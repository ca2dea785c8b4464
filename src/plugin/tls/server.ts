import { constants } from "node:crypto";
import type { SecureVersion, TLSSocket } from "node:tls";
import { OptionError } from "../errors.js";
import * as option from "../option.js";
import type { OptionsOf } from "../option-types.js";
import { keyPasswordOption, readCertificates, readIdentity } from "./files.js";
import { cipherSuitesOption, type ProtocolSettings, protocolSettings, versionOption } from "./protocol.js";

export const serverTlsOptions = {
  tls_cert: option.string("A PEM file with the server's certificate. It turns TLS on.").formerly("ssl_cert"),
  tls_key: option.string("A PEM file with the key of `tls_cert`.").formerly("ssl_key"),
  tls_key_pwd: keyPasswordOption,
  tls_allowed_cacerts: option.strings(
    "PEM files of authorities. Every client must show a certificate from one of them.",
  ),
  tls_allowed_dns_names: option.strings("A client's certificate must also bear one of these DNS names."),
  tls_min_version: versionOption("The oldest TLS version to accept.", "TLS12"),
  tls_max_version: versionOption("The newest TLS version to accept.", "TLS13"),
  tls_cipher_suites: cipherSuitesOption,
};

/** Fits `tls.createServer` and `https.createServer`. Check each connection with `refusePeer` as well. */
export interface ServerTls extends ProtocolSettings {
  maxVersion: SecureVersion;
  cert: string;
  key: string;
  secureOptions: number;
  ca?: string[];
  requestCert: boolean;
  allowedDnsNames: readonly string[];
}

/** Undefined when TLS is off. */
export function buildServerTls(options: OptionsOf<typeof serverTlsOptions>): ServerTls | undefined {
  const { tls_cert: cert, tls_key: key, tls_allowed_cacerts: authorities } = options;
  const requestCert = authorities.length > 0;
  if (options.tls_allowed_dns_names.length > 0 && !requestCert)
    throw new OptionError("tls_allowed_dns_names", "names can be trusted only with tls_allowed_cacerts");
  if (cert + key === "") {
    if (requestCert) throw new OptionError("tls_allowed_cacerts", "TLS needs tls_cert and tls_key as well");
    return undefined;
  }
  const protocol = protocolSettings(options.tls_min_version, options.tls_cipher_suites);
  if (protocol.minVersion > options.tls_max_version)
    throw new OptionError("tls_max_version", "it is older than tls_min_version or tls_cipher_suites allows");
  return {
    ...protocol,
    ...readIdentity(cert, key, options.tls_key_pwd),
    ...(requestCert && { ca: authorities.map((path, at) => readCertificates(["tls_allowed_cacerts", at], path).pem) }),
    maxVersion: options.tls_max_version,
    secureOptions: constants.SSL_OP_NO_RENEGOTIATION,
    requestCert,
    allowedDnsNames: options.tls_allowed_dns_names,
  };
}

/** Why this client, whose chain is already verified, may not connect; undefined if it may. */
export function refusePeer({ allowedDnsNames }: ServerTls, socket: TLSSocket): string | undefined {
  if (allowedDnsNames.length === 0) return undefined;
  // Node escapes a comma inside a name, so splitting is safe.
  const names = socket.getPeerCertificate().subjectaltname?.split(", ") ?? [];
  if (allowedDnsNames.some((name) => names.includes(`DNS:${name}`))) return undefined;
  return `its certificate bears none of tls_allowed_dns_names (it has ${names.join(", ") || "no names"})`;
}
