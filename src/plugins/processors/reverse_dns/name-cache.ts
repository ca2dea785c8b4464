import dns from "node:dns";
import { readFile } from "node:fs/promises";
import { detach } from "../../../metric/series.js";
import type { PluginContext } from "../../../plugin/context.js";
import { describeError, errorCode } from "../../../plugin/errors.js";
import { parseHosts, pointerName } from "./addresses.js";

const MAX_ENTRIES = 100_000;
/** Longer than any address, so that what is cut to it is still none. */
const MAX_KEY_LENGTH = 100;
const FAILURE_TTL_MILLIS = 60_000;
const HOSTS_TTL_MILLIS = 5000;
const HOSTS_FILE = process.platform === "win32" ? "C:\\Windows\\System32\\drivers\\etc\\hosts" : "/etc/hosts";

export interface LookupRules {
  readonly ttlMillis: number;
  readonly timeoutMillis: number;
  readonly maxParallel: number;
}

/** Undefined if the lookup failed. */
type Name = string | undefined;

/** Finds the names of addresses, in the hosts file and then in DNS, a few at a time. */
export class NameCache {
  private readonly rules: LookupRules;
  private readonly context: Pick<PluginContext, "clock" | "log">;
  private readonly resolver = new dns.promises.Resolver();
  private readonly known = new Map<string, { name: Name; expiresMillis: number }>();
  private readonly asked = new Map<string, Promise<Name>>();
  private readonly turns: (() => void)[] = [];
  private active = 0;
  private hosts: { names: Promise<Map<string, string>>; expiresMillis: number } | undefined;
  private isClosed = false;

  constructor(rules: LookupRules, context: Pick<PluginContext, "clock" | "log">) {
    this.rules = rules;
    this.context = context;
    // A resolver of its own can be cancelled, but does not follow `dns.setServers`.
    if (this.resolver.getServers().join() !== dns.getServers().join()) this.resolver.setServers(dns.getServers());
  }

  /** Answers at once if it can. Never rejects. */
  nameOf(text: string): Name | Promise<Name> {
    const address = text.length > MAX_KEY_LENGTH ? `${text.slice(0, MAX_KEY_LENGTH)}…` : text;
    const entry = this.known.get(address);
    if (entry !== undefined && this.context.clock.millis() < entry.expiresMillis) return entry.name;
    let answer = this.asked.get(address);
    if (answer === undefined) this.asked.set(address, (answer = this.lookUp(detach(address))));
    return answer;
  }

  /** Fails the lookups under way, and all later ones. */
  close(): void {
    this.isClosed = true;
    this.resolver.cancel();
  }

  private async lookUp(address: string): Promise<Name> {
    const { rules, turns } = this;
    if (this.active < rules.maxParallel) this.active++;
    else await new Promise<void>((resolve) => turns.push(resolve));
    const name = await this.resolveInTime(address).catch((error: unknown) => {
      const reason = errorCode(error) === "ENOTFOUND" ? "no such host" : describeError(error);
      if (!this.isClosed) this.context.log.error(`lookup error: ${JSON.stringify(address)}: ${reason}`);
      return undefined;
    });
    const next = turns.shift();
    if (next === undefined) this.active--;
    else next();
    this.asked.delete(address);
    this.remember(address, name);
    return name;
  }

  private remember(address: string, name: Name): void {
    const { known, rules } = this;
    const ttlMillis = name === undefined ? Math.min(rules.ttlMillis, FAILURE_TTL_MILLIS) : rules.ttlMillis;
    known.delete(address);
    known.set(address, { name, expiresMillis: this.context.clock.millis() + ttlMillis });
    if (known.size <= MAX_ENTRIES) return;
    for (const oldest of known.keys()) if (known.delete(oldest) && known.size <= MAX_ENTRIES * 0.9) break;
  }

  private resolveInTime(address: string): Promise<Name> {
    return new Promise((resolve, reject) => {
      const cancel = this.context.clock.after(this.rules.timeoutMillis, () => reject(new Error("request timed out")));
      this.resolve(address).then(resolve, reject).finally(cancel);
    });
  }

  private async resolve(address: string): Promise<Name> {
    const pointer = pointerName(address);
    if (pointer === undefined) throw new Error("unrecognized address");
    const listed = (await this.readHosts()).get(pointer);
    if (listed !== undefined || this.isClosed) return listed;
    const [name] = await this.resolver.resolvePtr(pointer);
    return name === undefined ? undefined : `${name}.`;
  }

  private readHosts(): Promise<Map<string, string>> {
    const now = this.context.clock.millis();
    if (this.hosts === undefined || now >= this.hosts.expiresMillis) {
      const text = readFile(HOSTS_FILE, "utf8").catch(() => "");
      this.hosts = { names: text.then(parseHosts), expiresMillis: now + HOSTS_TTL_MILLIS };
    }
    return this.hosts.names;
  }
}
