// Requests and answers, as RFC 3416 defines them for every version.
import { type BerReader, decodeInteger, decodeOid, encode, encodeInteger, encodeOid } from "./ber.js";
import { INTEGER, NULL, OCTETS, OID, SEQUENCE } from "./ber.js";

export const GET = 0xa0;
export const GET_NEXT = 0xa1;
export const GET_BULK = 0xa5;
const REPORT = 0xa8;

const [IP_ADDRESS, COUNTER32, GAUGE32, TIME_TICKS, OPAQUE, COUNTER64, UINTEGER32] = [64, 65, 66, 67, 68, 70, 71];
const [NO_SUCH_OBJECT, NO_SUCH_INSTANCE, END_OF_VIEW] = [0x80, 0x81, 0x82];

export type SnmpValue =
  | { readonly kind: "int" | "uint"; readonly value: bigint }
  | { readonly kind: "float"; readonly value: number }
  | { readonly kind: "octets" | "ip"; readonly value: Buffer }
  | { readonly kind: "oid"; readonly value: string };

export interface Binding {
  readonly oid: string;
  /** Undefined for a null, and for a type that SNMP does not have. */
  readonly value: SnmpValue | undefined;
  /** The agent has nothing at, or after, this OID. */
  readonly isAbsent: boolean;
}

export interface Pdu {
  readonly id: number;
  readonly isReport: boolean;
  readonly status: number;
  readonly bindings: readonly Binding[];
}

export function encodeRequest(type: number, id: number, oids: readonly string[], repetitions = 0): Buffer {
  const bindings = oids.map((oid) => encode(SEQUENCE, encodeOid(oid), encode(NULL)));
  return encode(type, encodeInteger(id), encodeInteger(0), encodeInteger(repetitions), encode(SEQUENCE, ...bindings));
}

/** Net-SNMP wraps floats in an Opaque. */
function opaqueValue(content: Buffer): SnmpValue {
  const start = content.toString("hex", 0, 3);
  if (start === "9f7804" && content.length === 7) return { kind: "float", value: content.readFloatBE(3) };
  if (start === "9f7908" && content.length === 11) return { kind: "float", value: content.readDoubleBE(3) };
  return { kind: "octets", value: content };
}

function valueOf(tag: number, content: Buffer): SnmpValue | undefined {
  switch (tag) {
    case INTEGER:
      return { kind: "int", value: decodeInteger(content, true) };
    case COUNTER32:
    case GAUGE32:
    case TIME_TICKS:
    case COUNTER64:
    case UINTEGER32:
      return { kind: "uint", value: decodeInteger(content, false) };
    case OCTETS:
      return { kind: "octets", value: content };
    case IP_ADDRESS:
      return { kind: "ip", value: content };
    case OID:
      return { kind: "oid", value: decodeOid(content) };
    case OPAQUE:
      return opaqueValue(content);
    default:
      return undefined;
  }
}

export function decodePdu(outer: BerReader): Pdu {
  const isReport = outer.tag === REPORT;
  const pdu = outer.enter(isReport ? REPORT : 0xa2);
  const [id, status] = [pdu.integer(), pdu.integer(), pdu.integer()];
  const bindings: Binding[] = [];
  for (const list = pdu.enter(); list.tag !== undefined;) {
    const binding = list.enter();
    const oid = decodeOid(binding.content(OID));
    const { tag = NULL } = binding;
    const isAbsent = tag === NO_SUCH_OBJECT || tag === NO_SUCH_INSTANCE || tag === END_OF_VIEW;
    bindings.push({ oid, value: valueOf(tag, binding.content()), isAbsent });
  }
  return { id, isReport, status, bindings };
}
