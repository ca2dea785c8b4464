import type { AgentSettings } from "../config/agent-settings.js";
import type { Metric } from "../metric/metric.js";
import type { Clock } from "../plugin/clock.js";
import type { SecretResolver } from "../plugin/secret.js";
import type { Stats } from "../plugin/stats.js";
import type { Flow } from "./flow.js";
import type { Log } from "./log.js";

/** Something that was rejected for good: a metric, or input that never became one. */
export interface Rejected {
  readonly stage: { readonly kind: string; readonly label: string; readonly id: string };
  readonly reason: string;
  readonly content: Metric | Uint8Array;
}

/** `test` leaves no trace: it stores nothing and acknowledges nothing. `replay` starts no input. */
export type RunMode = "service" | "once" | "test" | "replay";

/** What all stages of one agent share. A reload replaces the parts that are not read-only. */
export interface Runtime {
  readonly clock: Clock;
  readonly log: Log;
  readonly stats: Stats;
  readonly flow: Flow;
  readonly mode: RunMode;
  readonly isOneShot: boolean;
  settings: AgentSettings;
  globalTags: ReadonlyMap<string, string>;
  /** Whether any output has a disk buffer. */
  hasDiskBuffer: boolean;
  /** Set if dead letters are kept. */
  keepRejected: ((rejected: Rejected) => void) | undefined;
  flushOutputs(): void;
  /** Asks the stores of the config that is being built. */
  readonly resolveSecretEarly: SecretResolver;
}
