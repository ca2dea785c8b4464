// This client's certificate: read from files, or made when there is none.
import {
  constants,
  createPrivateKey,
  privateDecrypt,
  publicEncrypt,
  type webcrypto,
  X509Certificate,
} from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { hostname } from "node:os";
import { dirname } from "node:path";
import type { Logger } from "../../../plugin/context.js";
import { describeError } from "../../../plugin/errors.js";
import type { Library } from "./library.js";
import type { OpcuaOptions } from "./options.js";

export interface Identity {
  readonly certificate: X509Certificate;
  readonly keyPem: string;
}

const VALID_DAYS = 3650;

let temporary: Promise<Identity> | undefined;

async function generate({ crypto_utils: crypto }: Library): Promise<Identity> {
  const privateKey = (await crypto.generatePrivateKey(2048)) as webcrypto.CryptoKey;
  const { cert } = await crypto.createSelfSignedCertificate({
    privateKey,
    subject: "/CN=Tickwire",
    applicationUri: "urn:tickwire:client",
    dns: [hostname()],
    validity: VALID_DAYS,
    purpose: crypto.CertificatePurpose.ForApplication,
  });
  return { certificate: new X509Certificate(cert), keyPem: (await crypto.privateKeyToPEM(privateKey)).privPem };
}

/** Lasts as long as the process. node-opcua wants a certificate even where nothing is secured. */
export function temporaryIdentity(library: Library): Promise<Identity> {
  return (temporary ??= generate(library));
}

async function readAs<T>(path: string, decode: (bytes: Buffer) => T): Promise<T> {
  try {
    return decode(await readFile(path));
  } catch (cause) {
    throw new Error(`could not read ${path}`, { cause });
  }
}

/** PEM or DER. */
export function readCertificate(path: string): Promise<X509Certificate> {
  return readAs(path, (bytes) => new X509Certificate(bytes));
}

async function save({ certificate, keyPem }: Identity, certificatePath: string, keyPath: string): Promise<void> {
  for (const path of [certificatePath, keyPath]) await mkdir(dirname(path), { recursive: true, mode: 0o750 });
  await writeFile(keyPath, keyPem, { mode: 0o600, flag: "wx" });
  try {
    await writeFile(certificatePath, certificate.toString(), { flag: "wx" });
  } catch (error) {
    await rm(keyPath);
    throw error;
  }
}

async function readOrMake(library: Library, certificatePath: string, keyPath: string, log: Logger): Promise<Identity> {
  if (!existsSync(certificatePath) && !existsSync(keyPath)) {
    try {
      await save(await generate(library), certificatePath, keyPath);
      log.info(`Made a self-signed certificate at ${certificatePath}, with its key at ${keyPath}`);
    } catch (error) {
      log.warnOnce("certificate", `Using a temporary certificate, since none could be saved: ${describeError(error)}`);
      return temporaryIdentity(library);
    }
  }
  const [certificate, key] = [await readCertificate(certificatePath), await readAs(keyPath, createPrivateKey)];
  if (key.asymmetricKeyType !== "rsa" || !certificate.checkPrivateKey(key))
    throw new Error(`${keyPath} is not the RSA key of ${certificatePath}`);
  return { certificate, keyPem: key.export({ type: "pkcs8", format: "pem" }).toString() };
}

/** Basic128Rsa15 needs a kind of RSA padding that Node.js turns off unless its OpenSSL can undo it in constant time. */
export function checkLegacyPadding({ keyPem }: Identity): void {
  const key = { key: keyPem, padding: constants.RSA_PKCS1_PADDING };
  try {
    privateDecrypt(key, publicEncrypt(key, Buffer.of(0)));
  } catch {
    throw new Error(
      `Node.js ${process.version} has turned off the padding that Basic128Rsa15 needs: use one with OpenSSL 3.2 or later`,
    );
  }
}

/** Inputs that share the default paths take turns, or each would make a certificate of its own. */
let lastTurn: Promise<unknown> = Promise.resolve();

export function configuredIdentity(library: Library, options: OpcuaOptions, log: Logger): Promise<Identity> {
  if (options.certificate === "") return temporaryIdentity(library);
  const turn = lastTurn.then(() => readOrMake(library, options.certificate, options.private_key, log));
  lastTurn = turn.catch(() => {});
  return turn;
}
