import { createPrivateKey, type KeyObject, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { checkOption, OptionError, type OptionPath } from "../errors.js";
import { hideFromLogs } from "../secret.js";
import * as option from "../option.js";
import { decodeText, UTF8 } from "../text-decoding.js";

export const keyPasswordOption = option.string("The password of an encrypted `tls_key`.").map((password) => {
  hideFromLogs(password);
  return password;
});

function readPem(at: string | OptionPath, path: string): string {
  return checkOption(at, () =>
    decodeText(readFileSync(path), UTF8, () => {})
      .toString()
      .replace(/\r\n?/g, "\n"),
  );
}

export function readCertificates(at: string | OptionPath, path: string): { pem: string; first: X509Certificate } {
  const pem = readPem(at, path);
  try {
    return { pem, first: new X509Certificate(pem) };
  } catch {
    throw new OptionError(at, `${path} holds no PEM certificate`);
  }
}

function readKey(path: string, passphrase: string): KeyObject {
  const pem = readPem("tls_key", path);
  try {
    return createPrivateKey({ key: pem, passphrase });
  } catch {
    if (!pem.includes("ENCRYPTED")) throw new OptionError("tls_key", `${path} holds no PEM private key`);
    if (passphrase === "") throw new OptionError("tls_key", `${path} is encrypted: set tls_key_pwd`);
    throw new OptionError("tls_key_pwd", `the password does not open ${path}`);
  }
}

/** The certificate chain and its decrypted key, both as PEM. */
export function readIdentity(
  certificatePath: string,
  keyPath: string,
  password: string,
): { cert: string; key: string } {
  if (keyPath === "") throw new OptionError("tls_cert", "a certificate needs its key: set tls_key");
  if (certificatePath === "") throw new OptionError("tls_key", "a key needs its certificate: set tls_cert");
  const { pem, first } = readCertificates("tls_cert", certificatePath);
  const key = readKey(keyPath, password);
  if (!first.checkPrivateKey(key)) throw new OptionError("tls_key", `${keyPath} is not the key of ${certificatePath}`);
  return { cert: pem, key: key.export({ type: "pkcs8", format: "pem" }).toString() };
}
