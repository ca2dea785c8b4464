import { isIPv4, isIPv6 } from "node:net";

/** The name under which DNS keeps an address, the same however that is spelled. Undefined if it is no address. */
export function pointerName(address: string): string | undefined {
  if (isIPv4(address)) return `${address.split(".").reverse().join(".")}.in-addr.arpa`;
  if (!isIPv6(address) || address.includes("%")) return undefined;
  // A URL spells the address in plain hexadecimal groups, even one that ends in dotted numbers.
  const halves = new URL(`http://[${address}]`).hostname.slice(1, -1).split("::");
  const [head = "", tail = ""] = halves.map((half) =>
    half.replace(/([^:]+):?/g, (_, group: string) => group.padStart(4, "0")),
  );
  const digits = head.padEnd(32 - tail.length, "0") + tail;
  if (digits.startsWith("00000000000000000000ffff")) return pointerName(Buffer.from(digits.slice(24), "hex").join("."));
  return `${digits.split("").reverse().join(".")}.ip6.arpa`;
}

/** The first name of each address in a hosts file, by pointer name. As in Go, a name with a dot also ends in one. */
export function parseHosts(text: string): Map<string, string> {
  const names = new Map<string, string>();
  for (const line of text.split("\n")) {
    const [address = "", name] = line.split("#", 1)[0]!.trim().split(/\s+/);
    const pointer = pointerName(address);
    if (pointer === undefined || name === undefined || names.has(pointer)) continue;
    names.set(pointer, name.includes(".") && !name.endsWith(".") ? `${name}.` : name);
  }
  return names;
}
