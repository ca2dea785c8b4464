import { type KeyObject, X509Certificate } from "node:crypto";
import { ipOfBytes } from "../../shared/probes/ip-text.js";
import { isSignedBy, type SignatureAlgorithm, signatureAlgorithm } from "./algorithms.js";
import { Der, TAG } from "./der.js";

const ATTRIBUTES = { commonName: 3, serialNumber: 5, country: 6, locality: 7, province: 8, organization: 10, unit: 11 };
export const EXTENSION = { keyUsage: 15, altNames: 17, basicConstraints: 19, nameConstraints: 30 } as const;
/** The tags of a GeneralName (RFC 5280). */
export const NAME_TAG = { email: 0x81, dns: 0x82, uri: 0x86, ip: 0x87 } as const;
const KEY_CERT_SIGN = 0x04;
const PEM_BLOCK = /-----BEGIN CERTIFICATE-----([^-]*)-----END CERTIFICATE-----/g;

export class Name {
  /** Equal for equal names. */
  readonly key: string;
  private readonly der: Der;

  constructor(der: Der) {
    this.der = der;
    this.key = der.whole.toString("latin1");
  }

  all(attribute: keyof typeof ATTRIBUTES): string[] {
    const pairs = this.der.children.flatMap((set) => set.children);
    return pairs.filter((pair) => pair.at(0).oid === `2.5.4.${ATTRIBUTES[attribute]}`).map((pair) => pair.at(1).text);
  }
}

export class Certificate {
  readonly der: Der;
  readonly serial: bigint;
  readonly subject: Name;
  readonly issuer: Name;
  /** Both in seconds since the epoch. */
  readonly notBefore: number;
  readonly notAfter: number;
  private readonly isVersion1: boolean;
  private readonly extensions: ReadonlyMap<string, Der>;
  private key: KeyObject | undefined;

  constructor(bytes: Buffer) {
    this.der = new Der(bytes);
    const body = this.der.at(0);
    this.isVersion1 = body.marked(0) === undefined;
    const first = this.isVersion1 ? 0 : 1;
    this.serial = body.at(first).integer;
    this.issuer = new Name(body.at(first + 2));
    this.notBefore = body.at(first + 3).at(0).time;
    this.notAfter = body.at(first + 3).at(1).time;
    this.subject = new Name(body.at(first + 4));
    this.extensions = new Map(
      body
        .marked(3)
        ?.at(0)
        .children.map((each) => [each.at(0).oid, each.children.at(-1)!]),
    );
  }

  get publicKey(): KeyObject {
    return (this.key ??= new X509Certificate(this.der.whole).publicKey);
  }

  get algorithm(): SignatureAlgorithm {
    return signatureAlgorithm(this.der.at(1));
  }

  get isSelfSigned(): boolean {
    return isSignedBy(this.der, this.publicKey);
  }

  get isAuthority(): boolean {
    const flag = this.extension(EXTENSION.basicConstraints)?.children[0];
    return flag?.tag === TAG.boolean && flag.content[0] !== 0;
  }

  get maySign(): boolean {
    const usage = this.extension(EXTENSION.keyUsage)?.content[1] ?? KEY_CERT_SIGN;
    return (this.isAuthority || this.isVersion1) && (usage & KEY_CERT_SIGN) !== 0;
  }

  /** How many intermediates may follow it. */
  get maxPathLength(): number {
    const limit = this.extension(EXTENSION.basicConstraints)?.children.find(({ tag }) => tag === TAG.integer);
    return limit === undefined ? Infinity : Number(limit.integer);
  }

  extension(number: number): Der | undefined {
    return this.extensions.get(`2.5.29.${number}`)?.inner;
  }

  altNames(kind: keyof typeof NAME_TAG): string[] {
    const names = this.extension(EXTENSION.altNames)?.children.filter(({ tag }) => tag === NAME_TAG[kind]) ?? [];
    return names.map((name) => (kind === "ip" ? ipOfBytes(name.content) : name.text));
  }

  equals(other: Certificate): boolean {
    return this.der.whole.equals(other.der.whole);
  }
}

/** The DER of each certificate in a PEM text. Keys and comments are passed over. */
export function pemBlocks(text: string): Buffer[] {
  return Array.from(text.matchAll(PEM_BLOCK), ([, body = ""]) => Buffer.from(body, "base64"));
}
