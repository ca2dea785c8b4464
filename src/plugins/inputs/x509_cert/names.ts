// Whether a certificate may stand for a name. Failures are in Go's words, since a field stores them.
import { BlockList, isIP } from "node:net";
import { canonicalIp, ipOfBytes } from "../../shared/probes/ip-text.js";
import { type Certificate, EXTENSION, NAME_TAG } from "./certificate.js";
import type { Der } from "./der.js";

const MAX_LISTED_NAMES = 99;

function matchesHost(pattern: string, host: string): boolean {
  const [wanted, name] = [pattern.toLowerCase(), host.toLowerCase().replace(/\.$/, "")];
  return wanted === name || (wanted.startsWith("*.") && wanted === name.replace(/^[^.]+/, "*"));
}

export function hostProblem(certificate: Certificate, host: string): string | undefined {
  const isAddress = isIP(host) !== 0;
  const names = certificate.altNames(isAddress ? "ip" : "dns");
  if (isAddress ? names.includes(canonicalIp(host.replace(/%.*/, ""))) : names.some((name) => matchesHost(name, host)))
    return undefined;
  const commonName = certificate.subject.all("commonName").at(-1) ?? "";
  if (certificate.extension(EXTENSION.altNames) === undefined && matchesHost(commonName, host))
    return "certificate relies on legacy Common Name field, use SANs instead";
  if (names.length > MAX_LISTED_NAMES)
    return `certificate is valid for ${names.length} ${isAddress ? "IP SANs" : "names"}, but none matched ${host}`;
  if (names.length > 0) return `certificate is valid for ${names.join(", ")}, not ${host}`;
  return isAddress
    ? `cannot validate certificate for ${host} because it doesn't contain any IP SANs`
    : `certificate is not valid for any names, but wanted to match ${host}`;
}

function coversDomain({ text }: Der, name: string): boolean {
  const [zone, domain] = [text.toLowerCase(), name.toLowerCase()];
  return zone === "" || domain === zone || domain.endsWith(zone.startsWith(".") ? zone : `.${zone}`);
}

/** The constraint is an address and then its mask. */
function coversAddress({ content }: Der, address: string): boolean {
  const half = content.length / 2;
  const family = half === 4 ? "ipv4" : "ipv6";
  const maskBits = Array.from(content.subarray(half), (byte) => byte.toString(2))
    .join("")
    .replaceAll("0", "").length;
  const range = new BlockList();
  range.addSubnet(ipOfBytes(content.subarray(0, half)), maskBits, family);
  return range.check(address, family);
}

/** Checks the DNS names and addresses of a certificate against what an authority above it may sign for. */
export function constraintProblem(authority: Certificate, certificate: Certificate): string | undefined {
  const constraints = authority.extension(EXTENSION.nameConstraints);
  for (const [kind, label, covers] of [
    ["dns", "DNS name", coversDomain],
    ["ip", "IP address", coversAddress],
  ] as const) {
    const [permitted = [], excluded = []] = [0, 1].map((list) =>
      constraints
        ?.marked(list)
        ?.children.map((subtree) => subtree.at(0))
        .filter(({ tag }) => tag === NAME_TAG[kind]),
    );
    for (const name of certificate.altNames(kind)) {
      const start = `a root or intermediate certificate is not authorized to sign for this name: ${label} "${name}" is`;
      if (permitted.length > 0 && !permitted.some((each) => covers(each, name)))
        return `${start} not permitted by any constraint`;
      const ban = excluded.find((each) => covers(each, name));
      if (ban !== undefined)
        return `${start} excluded by ${kind === "dns" ? `constraint "${ban.text}"` : "a constraint"}`;
    }
  }
  return undefined;
}
