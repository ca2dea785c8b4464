import { existsSync } from "node:fs";
import { join } from "node:path";
import { splitWords } from "../../shared/text/words.js";

/** By protocol in lower case, then by port. */
export type Services = ReadonlyMap<string, ReadonlyMap<number, string>>;

export function servicesPath(): string {
  if (process.platform === "win32") return join(process.env.WINDIR ?? "", "system32", "drivers", "etc", "services");
  return ["/etc/services", "/usr/etc/services"].find((path) => existsSync(path)) ?? "/etc/services";
}

/** Reads lines such as `http 80/tcp www # comment`. Of two names for a port, the last counts. */
export function parseServices(text: string): Services {
  const services = new Map<string, Map<number, string>>();
  for (const line of text.split("\n")) {
    const [name = "", address = ""] = splitWords(line.split("#", 1)[0]!);
    const [, port, protocol] = /^(\d+)\/(.*)/.exec(address.toLowerCase()) ?? [];
    if (protocol === undefined || Number(port) === 0) continue;
    services.set(protocol, (services.get(protocol) ?? new Map<number, string>()).set(Number(port), name));
  }
  return services;
}
