/** One line of a diff. */
export interface Change {
  readonly sign: "-" | "+";
  readonly text: string;
}

export interface TraceStep {
  readonly stage: string;
  readonly verdict:
    | "changed"
    | "unchanged"
    | "dropped"
    | "bypassed"
    | "skipped"
    | "aggregated"
    | "held"
    | "emitted"
    | "written"
    | "notified"
    | "silent";
  /** Why: the filter that acted, or what the plugin logged. */
  readonly notes: readonly string[];
  readonly changes: readonly Change[];
  /** What an output would write, as line protocol, or the texts of the notices that it would send. */
  readonly lines: readonly string[];
}

/** One sample metric's way through the pipeline, or that of whatever came out at the end. */
export interface Journey {
  readonly title: string;
  readonly steps: readonly TraceStep[];
}

export interface Trace {
  /** What did not parse, and warnings about the sample. */
  readonly problems: readonly string[];
  readonly journeys: readonly Journey[];
  /** Sample metrics beyond the limits, which were not traced. */
  readonly omitted: number;
}
