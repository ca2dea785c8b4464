// The keys, digests and ciphers of SNMPv3: RFC 3414, RFC 3826 and RFC 7860.
import { createCipheriv, createDecipheriv, createHash, createHmac } from "node:crypto";

export interface AuthProtocol {
  readonly hash: string;
  readonly digestBytes: number;
}

export interface PrivProtocol {
  readonly cipher: string;
  readonly keyBytes: number;
  /** Lengthens a short key in Cisco's way (Reeder's draft) instead of Blumenthal's. */
  readonly isCisco?: boolean;
}

export const AUTH_PROTOCOLS: Readonly<Record<string, AuthProtocol>> = {
  MD5: { hash: "md5", digestBytes: 12 },
  SHA: { hash: "sha1", digestBytes: 12 },
  SHA224: { hash: "sha224", digestBytes: 16 },
  SHA256: { hash: "sha256", digestBytes: 24 },
  SHA384: { hash: "sha384", digestBytes: 32 },
  SHA512: { hash: "sha512", digestBytes: 48 },
};

// OpenSSL 3 has retired single DES, but triple DES with one key three times is the same cipher.
const DES = "des-ede3-cbc";

export const PRIV_PROTOCOLS: Readonly<Record<string, PrivProtocol>> = {
  DES: { cipher: DES, keyBytes: 16 },
  AES: { cipher: "aes-128-cfb", keyBytes: 16 },
  AES192: { cipher: "aes-192-cfb", keyBytes: 24 },
  AES192C: { cipher: "aes-192-cfb", keyBytes: 24, isCisco: true },
  AES256: { cipher: "aes-256-cfb", keyBytes: 32 },
  AES256C: { cipher: "aes-256-cfb", keyBytes: 32, isCisco: true },
};

const STRETCHED_BYTES = 1024 * 1024;

export function localKey({ hash }: AuthProtocol, password: string | Buffer, engineId: Buffer): Buffer {
  const master = createHash(hash).update(Buffer.alloc(STRETCHED_BYTES, password)).digest();
  return createHash(hash).update(master).update(engineId).update(master).digest();
}

export function privacyKey(auth: AuthProtocol, priv: PrivProtocol, password: string, engineId: Buffer): Buffer {
  const key = localKey(auth, password, engineId);
  const more = priv.isCisco === true ? localKey(auth, key, engineId) : createHash(auth.hash).update(key).digest();
  return Buffer.concat([key, more], priv.keyBytes);
}

export function digest({ hash, digestBytes }: AuthProtocol, key: Buffer, message: Buffer): Buffer {
  return createHmac(hash, key).update(message).digest().subarray(0, digestBytes);
}

export interface Nonce {
  readonly boots: number;
  readonly time: number;
  readonly salt: Buffer;
}

function cipherArguments(
  { cipher }: PrivProtocol,
  key: Buffer,
  { boots, time, salt }: Nonce,
): [string, Buffer, Buffer] {
  if (cipher === DES)
    return [cipher, Buffer.alloc(24, key.subarray(0, 8)), Buffer.from(salt.map((byte, i) => byte ^ key[8 + i]!))];
  const vector = Buffer.concat([Buffer.alloc(8), salt]);
  vector.writeUInt32BE(boots >>> 0);
  vector.writeUInt32BE(time >>> 0, 4);
  return [cipher, key, vector];
}

export function encrypt(priv: PrivProtocol, key: Buffer, nonce: Nonce, plain: Buffer): Buffer {
  const cipher = createCipheriv(...cipherArguments(priv, key, nonce));
  return Buffer.concat([cipher.update(plain), cipher.final()]);
}

export function decrypt(priv: PrivProtocol, key: Buffer, nonce: Nonce, hidden: Buffer): Buffer {
  return createDecipheriv(...cipherArguments(priv, key, nonce))
    .setAutoPadding(false)
    .update(hidden);
}
