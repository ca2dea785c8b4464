import type { Clock } from "../../../plugin/clock.js";
import type { Answer } from "./answer.js";

/** Podman does not say that it is Podman, so this goes by the same signs as Telegraf, the surest first. */
export function isPodman(info: Answer, endpoint: string): boolean {
  const [version, host] = [info.text("ServerVersion").toLowerCase(), info.text("Name").toLowerCase()];
  const [init, place] = [info.text("InitBinary"), endpoint.toLowerCase()];
  if (`${version} ${host} ${init}`.includes("docker")) return false;
  if (`${version} ${host} ${place}`.includes("podman")) return true;
  if (host.includes("kubernetes") || `${host} ${place}`.includes("containerd")) return false;
  return init === "crun" || /localhost|^.{1,4}$/.test(host) || place.includes("container.sock");
}

/** Each container's last CPU sample, because Podman's own "previous" one is of no use. */
export class CpuHistory {
  private readonly clock: Clock;
  private readonly keepMillis: number;
  private readonly samples = new Map<string, { readonly cpu: Answer; readonly at: number }>();

  constructor(clock: Clock, keepMillis: number) {
    this.clock = clock;
    this.keepMillis = keepMillis;
  }

  /** Keeps `cpu`, and gives the sample before it. */
  exchange(id: string, cpu: Answer): Answer | undefined {
    const earlier = this.samples.get(id);
    this.samples.set(id, { cpu, at: this.clock.millis() });
    return earlier?.cpu;
  }

  expire(): void {
    const oldest = this.clock.millis() - this.keepMillis;
    for (const [id, { at }] of this.samples) if (at < oldest) this.samples.delete(id);
  }
}
