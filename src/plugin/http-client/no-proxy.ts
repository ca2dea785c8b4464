import { BlockList, isIP } from "node:net";
import type { Address } from "../../client/transport/dial.js";

type Rule = (address: Address) => boolean;

/** Which servers are reached directly: loopback ones, and those in a NO_PROXY list. */
export function compileNoProxy(list: string): Rule {
  const entries = `localhost,127.0.0.0/8,::1,${list}`.split(",").map((entry) => entry.trim().toLowerCase());
  const rules = entries.filter((entry) => entry !== "").map(compileEntry);
  return (address) => rules.some((rule) => rule(address));
}

function compileEntry(entry: string): Rule {
  if (entry === "*") return () => true;
  const [, network = "", bits] = /^(.*)\/(\d+)$/.exec(entry) ?? [];
  if (isIP(network) !== 0) return networkRule(network, Number(bits));
  const [, bracketed, plain, port] = /^(?:\[(.*)\]|([^:]*)):(\d+)$/.exec(entry) ?? [];
  const name = bracketed ?? plain ?? entry;
  const matchesHost = isIP(name) === 0 ? domainRule(name) : networkRule(name, isIP(name) === 4 ? 32 : 128);
  return (address) => (port === undefined || Number(port) === address.port) && matchesHost(address);
}

function networkRule(network: string, bits: number): Rule {
  if (bits > (isIP(network) === 4 ? 32 : 128)) return () => false;
  const block = new BlockList();
  block.addSubnet(network, bits, familyOf(network));
  return ({ host }) => isIP(host) !== 0 && block.check(host, familyOf(host));
}

/** `example.com` covers itself and its subdomains; `.example.com` and `*.example.com` only the latter. */
function domainRule(name: string): Rule {
  const suffix = `.${name.replace(/^\*?\./, "")}`;
  return ({ host }) => host === name || (isIP(host) === 0 && host.endsWith(suffix));
}

function familyOf(ip: string): "ipv4" | "ipv6" {
  return isIP(ip) === 4 ? "ipv4" : "ipv6";
}
