import { constants, type KeyObject, verify } from "node:crypto";
import type { Der } from "./der.js";

export interface SignatureAlgorithm {
  /** As Go prints it, which is "0" for one that it does not know. */
  readonly name: string;
  readonly hash: string | undefined;
}

const RSA = "1.2.840.113549.1.1";
const ECDSA = "1.2.840.10045.4";
const SIGNATURES: Readonly<Record<string, string>> = {
  [`${RSA}.4`]: "MD5-RSA",
  [`${RSA}.5`]: "SHA1-RSA",
  "1.3.14.3.2.29": "SHA1-RSA",
  [`${RSA}.11`]: "SHA256-RSA",
  [`${RSA}.12`]: "SHA384-RSA",
  [`${RSA}.13`]: "SHA512-RSA",
  "1.2.840.10040.4.3": "DSA-SHA1",
  "2.16.840.1.101.3.4.3.2": "DSA-SHA256",
  [`${ECDSA}.1`]: "ECDSA-SHA1",
  [`${ECDSA}.3.2`]: "ECDSA-SHA256",
  [`${ECDSA}.3.3`]: "ECDSA-SHA384",
  [`${ECDSA}.3.4`]: "ECDSA-SHA512",
  "1.3.101.112": "Ed25519",
};
/** By the hash in their parameters. */
const PSS_SIGNATURES: Readonly<Record<string, string>> = {
  "2.16.840.1.101.3.4.2.1": "SHA256-RSAPSS",
  "2.16.840.1.101.3.4.2.2": "SHA384-RSAPSS",
  "2.16.840.1.101.3.4.2.3": "SHA512-RSAPSS",
};
const KEY_NAMES: Readonly<Record<string, string>> = { rsa: "RSA", dsa: "DSA", ec: "ECDSA", ed25519: "Ed25519" };

export function signatureAlgorithm(identifier: Der): SignatureAlgorithm {
  const { oid } = identifier.at(0);
  const name =
    oid === `${RSA}.10` ? PSS_SIGNATURES[identifier.at(1).marked(0)?.at(0).at(0).oid ?? ""] : SIGNATURES[oid];
  return { name: name ?? "0", hash: /SHA\d+|MD5/.exec(name ?? "")?.[0] };
}

/** For a structure that starts with the signed part, the algorithm and the signature. */
export function isSignedBy(signed: Der, key: KeyObject): boolean {
  try {
    const { name, hash } = signatureAlgorithm(signed.at(1));
    const padding = name.endsWith("PSS") ? constants.RSA_PKCS1_PSS_PADDING : constants.RSA_PKCS1_PADDING;
    return verify(hash, signed.at(0).whole, { key, padding }, signed.at(2).content.subarray(1));
  } catch {
    return false;
  }
}

export function describeKey({ asymmetricKeyType: type, asymmetricKeyDetails: details }: KeyObject): {
  name: string;
  bits: number | undefined;
} {
  const name = KEY_NAMES[type ?? ""] ?? "0";
  if (type === "rsa") return { name, bits: Math.ceil((details?.modulusLength ?? 0) / 8) * 8 };
  if (type === "ec") return { name, bits: Number(/\d{3}/.exec(details?.namedCurve ?? "")?.[0]) || undefined };
  return { name, bits: type === "ed25519" ? 256 : undefined };
}
