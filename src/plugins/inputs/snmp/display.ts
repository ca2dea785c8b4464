// Prints values as their MIB type asks: DISPLAY-HINT (RFC 2579), enumerations, bits and durations.
import { isUtf8 } from "node:buffer";
import { SocketAddress } from "node:net";
import type { MibType } from "./mib/library.js";

/** `label` is `up`, `numbered` is `up(1)`, and `full` is all that the type has to say. */
export type Detail = "label" | "numbered" | "full";

const OCTET_RULE = /\*(\d+)([a-z])([^\d*]?)([^\d*]?)|(\d+)([a-z])([^\d*]?)/g;
const RADIX: Readonly<Record<string, number>> = { b: 2, o: 8, x: 16 };
const DURATION_TYPES = new Set(["TimeTicks", "TimeInterval", "TimeStamp"]);
const ADDRESS_TYPES = new Set(["IpAddress", "InetAddress", "IpV4orV6Addr"]);

export function hexPairs(bytes: Buffer, separator: string): string {
  return bytes.toString("hex").replace(/..(?!$)/g, `$&${separator}`);
}

export function ipText(bytes: Buffer): string {
  if (bytes.length === 0 || bytes.length === 4) return bytes.join(".");
  if (bytes.length !== 16) throw new Error(`an IP address has 4 or 16 bytes, not ${bytes.length}`);
  const address = bytes.toString("hex").replace(/.{4}(?!$)/g, "$&:");
  return new SocketAddress({ address, family: "ipv6" }).address.replace(/^::ffff:(?=\d+\.)/, "");
}

function pieceText(piece: Buffer, format: string): string {
  if (format === "a" || format === "t") return piece.toString(isUtf8(piece) ? "utf8" : "latin1");
  const digits = BigInt(`0x0${piece.toString("hex")}`).toString(RADIX[format] ?? 10);
  return format === "x" ? digits.padStart(2, "0") : digits;
}

/** The hint's last rule goes on until the bytes run out. */
function hintedOctets(bytes: Buffer, hint: string): string {
  const rules = [...hint.matchAll(OCTET_RULE)].map((match) => ({
    isRepeated: match[1] !== undefined,
    size: Number(match[1] ?? match[5]),
    format: match[2] ?? match[6]!,
    separator: match[3] ?? match[7]!,
    terminator: match[4] ?? "",
  }));
  if (!((rules.at(-1)?.size ?? 0) > 0)) return hexPairs(bytes, " ").toUpperCase();
  let text = "";
  for (let at = 0, step = 0; at < bytes.length; step++) {
    const { isRepeated, size, format, separator, terminator } = rules[step] ?? rules.at(-1)!;
    for (let count = isRepeated ? bytes[at++]! : 1; count > 0 && at < bytes.length; count--) {
      if (size > 0) text += pieceText(bytes.subarray(at, (at += size)), format);
      if (at < bytes.length) text += separator;
    }
    if (at < bytes.length) text += terminator;
  }
  return text;
}

function bitNames(bytes: Buffer, labels: ReadonlyMap<number, string>, detail: Detail): string {
  const names: string[] = [];
  for (let bit = 0; bit < 8 * bytes.length; bit++) {
    if (((bytes[bit >> 3]! << (bit & 7)) & 0x80) === 0) continue;
    const label = labels.get(bit);
    names.push(detail === "label" && label !== undefined ? label : `${label ?? "unknown"}(${bit})`);
  }
  const list = names.join(" ");
  return detail === "full" && bytes.length > 0 ? `${hexPairs(bytes, " ").toUpperCase()}[${list}]` : list;
}

export function displayOctets(bytes: Buffer, { name, hint, labels, isBits }: MibType, detail: Detail): string {
  if (isBits && labels !== undefined) return bitNames(bytes, labels, detail);
  if (!ADDRESS_TYPES.has(name)) return hintedOctets(bytes, hint);
  const address = bytes.length === 5 || bytes.length === 17 ? bytes.subarray(1) : bytes;
  return hintedOctets(address, address.length === 4 ? "1d." : `${"2x:".repeat(7)}2x%4d`);
}

function durationText(ticks: bigint, detail: Detail): string {
  const total = Math.floor(Number(ticks) / 100);
  const counts = [total / 86_400, (total / 3600) % 24, (total / 60) % 60, total % 60].map(Math.floor);
  if (detail !== "full") {
    const parts = counts.map((count, i) => `${count} ${["day", "hour", "min", "sec"][i]}${count > 1 ? "s" : ""}`);
    return parts.filter((_, i) => counts[i]! > 0).join(" ") || "0 secs";
  }
  const parts = counts.map((count, i) => `${count}${"dhms"[i]}`);
  const first = counts.findIndex((count) => count > 0);
  return first < 0 ? "0s" : parts.slice(first, total < 3600 && counts[3]! > 0 ? 4 : 3).join(" ");
}

export function displayInteger(value: bigint, { name, hint, labels }: MibType, detail: Detail): string {
  if (labels !== undefined) return `${labels.get(Number(value)) ?? "unknown"}${detail === "label" ? "" : `(${value})`}`;
  if (DURATION_TYPES.has(name)) return durationText(value, detail);
  const decimals = Number(/^d-(\d\d?)$/.exec(hint)?.[1] ?? 0);
  if (decimals === 0) return value.toString(RADIX[hint.charAt(0)] ?? 10);
  const digits = String(value < 0n ? -value : value).padStart(decimals + 1, "0");
  return `${value < 0n ? "-" : ""}${digits.slice(0, -decimals)}.${digits.slice(-decimals)}`;
}
