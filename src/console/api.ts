// What the console's HTTP API answers. Only its own page, `top` and `tap` read it.
export type { Change, Journey, Trace, TraceStep } from "../agent/trace-types.js";

export type StageGroup = "inputs" | "processors" | "aggregators" | "lateProcessors" | "outputs";

export interface StageView {
  readonly id: string;
  readonly group: StageGroup;
  readonly label: string;
  /** `file:line` of its table. */
  readonly source: string;
  /** An input's `data_format`, if it has one. */
  readonly format: string | undefined;
  readonly health: "ok" | "errors" | "down";
  /** Metrics a second, lately. For an output, out means written. */
  readonly inRate: number;
  readonly outRate: number;
  readonly total: number;
  readonly buffer: { readonly length: number; readonly fill: number; readonly isOnDisk: boolean } | undefined;
  readonly losses: readonly { readonly reason: string; readonly count: number }[];
  readonly lastError: { readonly message: string; readonly millis: number } | undefined;
}

export interface PipelineView {
  readonly version: string;
  readonly host: string;
  readonly uptimeSeconds: number;
  readonly isBackedUp: boolean;
  readonly stages: readonly StageView[];
}

export interface Samples {
  readonly lines: readonly string[];
  /** The `after` of the next request. */
  readonly next: number;
}

export interface Catalog {
  readonly measurements: readonly {
    readonly name: string;
    readonly fields: readonly string[];
    readonly tags: readonly { readonly key: string; readonly values: readonly string[] }[];
  }[];
  /** Whether some series are not kept. */
  readonly isFull: boolean;
}

export interface ChartQuery {
  readonly measurement: string;
  readonly fields: readonly string[];
  readonly tags: readonly (readonly [key: string, value: string])[];
  readonly rate: boolean;
}

export interface ChartData {
  /** Seconds since the epoch. */
  readonly times: readonly number[];
  readonly lines: readonly { readonly label: string; readonly values: readonly (number | null)[] }[];
  /** Matching lines beyond the limit. */
  readonly omitted: number;
}

export interface ChartSpec extends ChartQuery {
  readonly title: string;
  readonly unit: "number" | "percent" | "bytes";
}

export interface Dashboard {
  readonly title: string;
  readonly charts: readonly ChartSpec[];
}

export interface AlertView {
  readonly check: string;
  readonly series: string;
  readonly level: string;
  readonly previous: string;
  readonly message: string;
  /** When it reached this level. */
  readonly millis: number;
  /** The time of its latest status. */
  readonly heardMillis: number;
}

export interface Alerts {
  /** Worst first. */
  readonly current: readonly AlertView[];
  /** Newest first. */
  readonly changes: readonly AlertView[];
  /** Whether some series are not listed. */
  readonly isFull: boolean;
}
