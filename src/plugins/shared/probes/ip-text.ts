import { isIPv6 } from "node:net";

/** An address as Go prints it: IPv6 in its shortest form, and dotted if it only wraps an IPv4 address. */
export function canonicalIp(text: string): string {
  if (!isIPv6(text)) return text;
  const short = new URL(`http://[${text}]`).hostname.slice(1, -1);
  const wrapped = /^::ffff:(\w+):(\w+)$/.exec(short)?.slice(1);
  return (
    wrapped?.flatMap((group) => [Number.parseInt(group, 16) >> 8, Number.parseInt(group, 16) & 0xff]).join(".") ?? short
  );
}

/** From 4 or 16 bytes. */
export function ipOfBytes(bytes: Buffer): string {
  return bytes.length === 16 ? canonicalIp(bytes.toString("hex").replace(/.{4}(?!$)/g, "$&:")) : bytes.join(".");
}
