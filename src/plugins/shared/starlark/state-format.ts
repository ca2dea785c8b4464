// The saved form of a script's `state`. What a release wrote must stay readable: add to it, or raise the version.
import type { MetricKind } from "../../../metric/metric.js";
import type { SavedMetric } from "../processor/saved-metric.js";

export const STATE_VERSION = 1;

/** A plain number is an int, and a plain string is valid UTF-8. */
export type SavedValue =
  | null
  | boolean
  | number
  | string
  | readonly ["int" | "float" | "duration", decimal: string]
  | readonly ["string" | "bytes", base64: string]
  | readonly ["range", start: string, stop: string, step: string]
  | readonly ["time", unixNanos: string, zone: string, offsetSeconds: number]
  /** These three give a position in `objects`. */
  | readonly ["object" | "tags" | "fields", position: number];

export type SavedScriptMetric = SavedMetric & {
  readonly type: "metric";
  readonly kind: MetricKind;
  /** It is the object that each call of the script is given. */
  readonly isArgument: boolean;
};

/** The items of a dict are its keys and values in turn. */
export type SavedObject =
  | SavedScriptMetric
  | { readonly type: "list" | "tuple" | "set" | "dict"; readonly items: readonly SavedValue[] };

/** Collections and metrics stand in one flat table, which keeps sharing, cycles and any depth of nesting. */
export type SavedState = {
  readonly version: number;
  readonly state: SavedValue;
  /** The keys that the script gave `state` at its start. */
  readonly declaredKeys: readonly SavedValue[];
  readonly objects: readonly SavedObject[];
};
