// What goes around a PDU: a community in versions 1 and 2c, and the user-based security model in version 3.
import { randomBytes, timingSafeEqual } from "node:crypto";
import type { Clock } from "../../../../plugin/clock.js";
import { BerReader, encode, encodeInteger, OCTETS, SEQUENCE } from "./ber.js";
import { decodePdu, type Pdu } from "./pdu.js";
import { type AuthProtocol, decrypt, digest, encrypt, localKey, privacyKey, type PrivProtocol } from "./usm-keys.js";

export interface Envelope {
  /** False until the agent has said which engine it is. */
  readonly isReady: boolean;
  seal(id: number, pdu: Buffer): Buffer;
  /** Undefined for the answer to another request. */
  open(id: number, message: Buffer): Pdu | undefined;
}

function octets(content: string | Buffer): Buffer {
  return encode(OCTETS, Buffer.from(content));
}

export function communityEnvelope(version: number, community: string): Envelope {
  return {
    isReady: true,
    seal: (_, pdu) => encode(SEQUENCE, encodeInteger(version - 1), octets(community), pdu),
    open(id, message) {
      const reader = new BerReader(message).enter();
      reader.integer();
      reader.content(OCTETS);
      const pdu = decodePdu(reader);
      return pdu.id === id ? pdu : undefined;
    },
  };
}

export interface User {
  readonly name: string;
  readonly contextName: string;
  readonly auth: { readonly protocol: AuthProtocol; readonly password: string } | undefined;
  readonly priv: { readonly protocol: PrivProtocol; readonly password: string } | undefined;
}

interface Engine {
  readonly id: Buffer;
  readonly authKey: Buffer;
  readonly privKey: Buffer;
  boots: number;
  /** When, by our clock, the engine's time was zero. */
  bootMillis: number;
}

const [SIGNED, ENCRYPTED, REPORTABLE] = [1, 2, 4];
const USER_BASED = 3;
const LARGEST_ANSWER = 65_507;
const NOTHING: Buffer = Buffer.alloc(0);
const UNKNOWN_ENGINE: Engine = { id: NOTHING, authKey: NOTHING, privKey: NOTHING, boots: 0, bootMillis: Infinity };

export class UserEnvelope implements Envelope {
  private readonly user: User;
  private readonly clock: Clock;
  private engine = UNKNOWN_ENGINE;

  constructor(user: User, clock: Clock) {
    this.user = user;
    this.clock = clock;
  }

  get isReady(): boolean {
    return this.engine !== UNKNOWN_ENGINE;
  }

  seal(id: number, pdu: Buffer): Buffer {
    const { engine } = this;
    const { name = "", contextName = "", auth, priv }: Partial<User> = this.isReady ? this.user : {};
    const time = Math.max(0, Math.floor((this.clock.millis() - engine.bootMillis) / 1000));
    const nonce = { boots: engine.boots, time, salt: priv === undefined ? NOTHING : randomBytes(8) };
    const flags = REPORTABLE | (auth === undefined ? 0 : SIGNED) | (priv === undefined ? 0 : ENCRYPTED);
    const head = [
      encodeInteger(id),
      encodeInteger(LARGEST_ANSWER),
      octets(Buffer.of(flags)),
      encodeInteger(USER_BASED),
    ];
    const scoped = encode(SEQUENCE, octets(engine.id), octets(contextName), pdu);
    const body = priv === undefined ? scoped : octets(encrypt(priv.protocol, engine.privKey, nonce, scoped));
    const who = [octets(engine.id), encodeInteger(engine.boots), encodeInteger(time), octets(name)];
    const signedWith = (signature: Buffer): Buffer => {
      const security = encode(SEQUENCE, ...who, octets(signature), octets(nonce.salt));
      return encode(SEQUENCE, encodeInteger(3), encode(SEQUENCE, ...head), octets(security), body);
    };
    const unsigned = signedWith(Buffer.alloc(auth?.protocol.digestBytes ?? 0));
    return auth === undefined ? unsigned : signedWith(digest(auth.protocol, engine.authKey, unsigned));
  }

  open(id: number, message: Buffer): Pdu | undefined {
    const { auth, priv } = this.user;
    const reader = new BerReader(message).enter();
    reader.integer();
    const head = reader.enter();
    if (head.integer() !== id) return undefined;
    head.integer();
    const flags = head.content(OCTETS)[0] ?? 0;
    const security = reader.enter(OCTETS).enter();
    const [engineId, boots, time] = [security.content(OCTETS), security.integer(), security.integer()];
    const [, signature, salt] = [security.content(OCTETS), security.content(OCTETS), security.content(OCTETS)];

    const isSigned = auth !== undefined && (flags & SIGNED) !== 0;
    const isEncrypted = isSigned && priv !== undefined && (flags & ENCRYPTED) !== 0;
    if (isSigned) this.verify(auth.protocol, message, signature);
    const plain = isEncrypted
      ? new BerReader(decrypt(priv.protocol, this.engine.privKey, { boots, time, salt }, reader.content(OCTETS)))
      : reader;
    const scoped = plain.enter();
    scoped.content(OCTETS);
    scoped.content(OCTETS);
    const pdu = decodePdu(scoped);
    // Only a report, which carries no data, may come with less protection than was asked for.
    if (!pdu.isReport && ((auth !== undefined && !isSigned) || (priv !== undefined && !isEncrypted)))
      throw new Error("the answer is less protected than sec_level demands");

    const isNewEngine = pdu.isReport && engineId.length > 0 && !engineId.equals(this.engine.id);
    if (isNewEngine) this.engine = this.meet(Buffer.from(engineId));
    if (this.isReady && (isNewEngine || isSigned || pdu.isReport))
      Object.assign(this.engine, { boots: Math.max(0, boots), bootMillis: this.clock.millis() - 1000 * time });
    return pdu;
  }

  /** Blanks the signature within the message, as it was when it was signed. */
  private verify(protocol: AuthProtocol, message: Buffer, signature: Buffer): void {
    const given = Buffer.from(signature);
    signature.fill(0);
    const right = digest(protocol, this.engine.authKey, message);
    if (given.length !== right.length || !timingSafeEqual(given, right))
      throw new Error("the answer's digest is wrong (auth_protocol, auth_password)");
  }

  private meet(id: Buffer): Engine {
    const { auth, priv } = this.user;
    if (auth === undefined) return { ...UNKNOWN_ENGINE, id };
    const privKey = priv === undefined ? NOTHING : privacyKey(auth.protocol, priv.protocol, priv.password, id);
    return { ...UNKNOWN_ENGINE, id, authKey: localKey(auth.protocol, auth.password, id), privKey };
  }
}
