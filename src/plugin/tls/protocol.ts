import type { SecureVersion } from "node:tls";
import * as option from "../option.js";
import type { Option } from "../option-types.js";

const VERSIONS = new Map<string, SecureVersion>([
  ["TLS10", "TLSv1"],
  ["TLS11", "TLSv1.1"],
  ["TLS12", "TLSv1.2"],
  ["TLS13", "TLSv1.3"],
]);

/** The names that a config uses, with OpenSSL's. */
const SECURE_SUITES = new Map([
  ["TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256", "ECDHE-ECDSA-AES128-GCM-SHA256"],
  ["TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384", "ECDHE-ECDSA-AES256-GCM-SHA384"],
  ["TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256", "ECDHE-RSA-AES128-GCM-SHA256"],
  ["TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384", "ECDHE-RSA-AES256-GCM-SHA384"],
  ["TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256", "ECDHE-ECDSA-CHACHA20-POLY1305"],
  ["TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256", "ECDHE-RSA-CHACHA20-POLY1305"],
  ["TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA", "ECDHE-ECDSA-AES128-SHA"],
  ["TLS_ECDHE_ECDSA_WITH_AES_256_CBC_SHA", "ECDHE-ECDSA-AES256-SHA"],
  ["TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA", "ECDHE-RSA-AES128-SHA"],
  ["TLS_ECDHE_RSA_WITH_AES_256_CBC_SHA", "ECDHE-RSA-AES256-SHA"],
]);

const INSECURE_SUITES = new Map([
  ["TLS_RSA_WITH_AES_128_GCM_SHA256", "AES128-GCM-SHA256"],
  ["TLS_RSA_WITH_AES_256_GCM_SHA384", "AES256-GCM-SHA384"],
  ["TLS_RSA_WITH_AES_128_CBC_SHA256", "AES128-SHA256"],
  ["TLS_RSA_WITH_AES_128_CBC_SHA", "AES128-SHA"],
  ["TLS_RSA_WITH_AES_256_CBC_SHA", "AES256-SHA"],
  ["TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA256", "ECDHE-ECDSA-AES128-SHA256"],
  ["TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA256", "ECDHE-RSA-AES128-SHA256"],
]);

/** As in Telegraf, a list of suites never restricts TLS 1.3. */
const TLS13_SUITES = ["TLS_AES_128_GCM_SHA256", "TLS_AES_256_GCM_SHA384", "TLS_CHACHA20_POLY1305_SHA256"];

function openSslNames(name: string): string[] {
  if (name === "secure") return [...SECURE_SUITES.values()];
  if (name === "insecure") return [...INSECURE_SUITES.values()];
  if (name === "all") return [...SECURE_SUITES.values(), ...INSECURE_SUITES.values()];
  const upper = name.toUpperCase();
  if (TLS13_SUITES.includes(upper)) return [upper];
  const known = SECURE_SUITES.get(upper) ?? INSECURE_SUITES.get(upper);
  if (known !== undefined) return [known];
  throw new Error(
    `the cipher suite ${JSON.stringify(name)} is ${/_(RC4|3DES)_/.test(upper) ? "too weak for Node.js" : "unknown"}`,
  );
}

export const cipherSuitesOption = option
  .strings(
    'The cipher suites allowed up to TLS 1.2: IANA names, or "secure", "insecure" and "all". RC4 and 3DES are refused.',
  )
  .map((names) => [...new Set(names.flatMap(openSslNames))]);

export function versionOption(description: string, fallback: "TLS12" | "TLS13"): Option<SecureVersion> {
  return option.choice(description, ["TLS10", "TLS11", "TLS12", "TLS13"], fallback).map((name) => VERSIONS.get(name)!);
}

export interface ProtocolSettings {
  minVersion: SecureVersion;
  ciphers?: string;
}

export function protocolSettings(minVersion: SecureVersion, suites: readonly string[]): ProtocolSettings {
  // OpenSSL 3 speaks nothing below TLS 1.2 at its usual security level.
  const level = minVersion < "TLSv1.2" ? ["@SECLEVEL=0"] : [];
  if (suites.length === 0 && level.length === 0) return { minVersion };
  const older =
    suites.length === 0 ? [...SECURE_SUITES.values()] : suites.filter((name) => !TLS13_SUITES.includes(name));
  if (older.length === 0) return { minVersion: "TLSv1.3" };
  return { minVersion, ciphers: [...TLS13_SUITES, ...older, ...level].join(":") };
}
