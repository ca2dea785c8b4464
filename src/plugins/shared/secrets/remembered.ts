import type { PluginContext } from "../../../plugin/context.js";
import { describeError } from "../../../plugin/errors.js";
import { Lease } from "../../../plugin/lease.js";

/** A value that is read again once it is `millis` old. If that fails, the last one stays in use. */
export function remembered<T>(
  { clock, log }: Pick<PluginContext, "clock" | "log">,
  millis: number,
  read: () => Promise<T>,
): Lease<T> {
  let last: { value: T } | undefined;
  return new Lease(clock, async () => {
    try {
      last = { value: await read() };
    } catch (error) {
      if (last === undefined) throw error;
      const reason = describeError(error);
      log.warnOnce(reason, `Keeping what was read earlier: ${reason}`);
    }
    return { value: last.value, millis };
  });
}

/** `remembered` for each key of a store. */
export class RememberedKeys {
  private readonly leases = new Map<string, Lease<string>>();
  private readonly leaseFor: (key: string) => Lease<string>;

  constructor(context: Pick<PluginContext, "clock" | "log">, read: (key: string) => Promise<string>) {
    this.leaseFor = (key) => remembered(context, 60_000, () => read(key));
  }

  get(key: string): Promise<string> {
    if (!this.leases.has(key)) this.leases.set(key, this.leaseFor(key));
    return this.leases.get(key)!.get();
  }

  expire(): void {
    for (const lease of this.leases.values()) lease.expire();
  }

  forget(key: string): void {
    this.leases.delete(key);
  }
}

export const REREAD_DIFFERENCE =
  "A secret is read again when it is needed after a minute or a reload, and keeps its last value if that fails. Telegraf reads it once for each start or reload.";
