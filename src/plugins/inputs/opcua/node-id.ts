import type { NodeId } from "node-opcua-client";
import type { Library } from "./library.js";

export interface NodeAddress {
  /** An index, or a URI to look up on the server. */
  readonly namespace: number | string;
  readonly type: IdentifierType;
  readonly identifier: string;
}

type IdentifierType = keyof typeof IDENTIFIERS;

const IDENTIFIERS = {
  i: { name: "NUMERIC", shape: /^\d{1,10}$/, wanted: "a number of up to 32 bits" },
  s: { name: "STRING", shape: /./s, wanted: "a text" },
  g: { name: "GUID", shape: /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i, wanted: "a GUID" },
  b: { name: "BYTESTRING", shape: /^[A-Za-z\d+/]+={0,2}$/, wanted: "Base64" },
} as const;

/** `ns=2;s=Boiler`, `nsu=urn:plant;i=7` or `i=2258`. An identifier with no type is a text. */
export function parseNodeId(text: string): NodeAddress {
  const [, index = "0", uri, letter = "s", identifier = ""] = /^(?:ns=([^;]*);|nsu=([^;]*);)?(?:([isgb])=)?(.*)$/s.exec(
    text,
  )!;
  const type = letter as IdentifierType;
  if (!/^\d+$/.test(index) || Number(index) > 0xffff || /^nsu?=/.test(text.slice(text.indexOf(";") + 1)))
    throw new Error(`"${text}" is not a node ID such as ns=2;s=Boiler, with a namespace from 0 to 65535`);
  const { shape, wanted } = IDENTIFIERS[type];
  if (!shape.test(identifier) || (type === "i" && Number(identifier) > 0xffffffff))
    throw new Error(`the identifier in "${text}" is not ${wanted}`);
  return { namespace: uri ?? Number(index), type, identifier };
}

/** Undefined if the server lacks the namespace. */
export function resolveNodeId(
  library: Library,
  address: NodeAddress,
  namespaces: readonly string[],
): NodeId | undefined {
  const { namespace, type, identifier } = address;
  const index = typeof namespace === "number" ? namespace : namespaces.indexOf(namespace);
  if (index < 0) return undefined;
  const value = type === "i" ? Number(identifier) : type === "b" ? Buffer.from(identifier, "base64") : identifier;
  return new library.NodeId(library.NodeId.NodeIdType[IDENTIFIERS[type].name], value, index);
}

/** As Telegraf tags a node that it found by browsing. */
export function printNodeId(id: NodeId): string {
  return id.toString().replace(/^ns=0;/, "");
}
