import { findZone, fixedZone } from "../../../languages/go-time/index.js";
import type { Metric } from "../../../metric/metric.js";
import type { Json } from "../../../plugin/context.js";
import { describeError } from "../../../plugin/errors.js";
import { EvalError } from "../../../starlark/errors.js";
import { Moment, Span } from "../../../starlark/modules/time-values.js";
import { Bytes } from "../../../starlark/runtime/bytes.js";
import { Dict } from "../../../starlark/runtime/dict.js";
import { Float, toInt } from "../../../starlark/runtime/numbers.js";
import { Range } from "../../../starlark/runtime/range.js";
import { List, Sequence, Tuple } from "../../../starlark/runtime/sequences.js";
import { ValueSet } from "../../../starlark/runtime/set.js";
import type { Instance, Int, Value } from "../../../starlark/runtime/value.js";
import { fromText } from "../../../starlark/utf8.js";
import { restoredMetric } from "../processor/saved-metric.js";
import { MetricValue } from "./metric-value.js";
import {
  type SavedObject,
  type SavedScriptMetric,
  type SavedState,
  type SavedValue,
  STATE_VERSION,
} from "./state-format.js";

/** Throws if `json` is not a saved state. */
export function decodeState(json: Json, argument: MetricValue): { state: Value; declaredKeys: ValueSet } {
  const saved = json as SavedState | null;
  if (saved?.version !== STATE_VERSION) {
    throw new Error(`the saved state of the script has version ${saved?.version}, and only ${STATE_VERSION} is known`);
  }
  try {
    const objects = saved.objects.map((each) => createObject(each, argument));
    const decode = (value: SavedValue): Value => decodeValue(value, objects);
    const contents = saved.objects.map((each) => (each.type === "metric" ? [] : each.items.map(decode)));
    // A tuple must be whole before it serves as a key.
    objects.forEach(
      (object, i) => object instanceof Sequence && contents[i]!.forEach((item) => object.items.push(item)),
    );
    objects.forEach((object, i) => fillTable(object, contents[i]!));
    return {
      state: decode(saved.state),
      declaredKeys: new ValueSet().addAll(new Tuple(saved.declaredKeys.map(decode))),
    };
  } catch (error) {
    throw new Error(
      `the saved state of the script is damaged: ${error instanceof EvalError ? error.reason : describeError(error)}`,
    );
  }
}

function unknown(part: unknown): never {
  throw new Error(`cannot read ${JSON.stringify(part)?.slice(0, 80)}`);
}

function createObject(saved: SavedObject, argument: MetricValue): Instance {
  switch (saved.type) {
    case "list":
      return new List([]);
    case "tuple":
      return new Tuple([]);
    case "set":
      return new ValueSet();
    case "dict":
      return saved.items.length % 2 === 0 ? new Dict() : unknown(saved);
    case "metric":
      if (!saved.isArgument) return new MetricValue(decodeMetric(saved));
      argument.metric = decodeMetric(saved);
      return argument;
    default:
      return unknown(saved);
  }
}

function fillTable(object: Instance, items: readonly Value[]): void {
  if (object instanceof ValueSet) for (const item of items) object.add(item);
  if (object instanceof Dict)
    for (let i = 0; i < items.length; i += 2) object.setIndex(items[i] as Value, items[i + 1] as Value);
}

function integer(decimal: string): Int {
  return toInt(BigInt(decimal));
}

function decodeValue(saved: SavedValue, objects: readonly Instance[]): Value {
  if (typeof saved === "string") return fromText(saved);
  if (typeof saved === "number") return Number.isSafeInteger(saved) ? saved + 0 : unknown(saved);
  if (saved === null || typeof saved === "boolean") return saved;
  switch (saved[0]) {
    case "int":
      return integer(saved[1]);
    case "float":
      return new Float(Number(saved[1]));
    case "string":
      return atob(saved[1]);
    case "bytes":
      return new Bytes(atob(saved[1]));
    case "range":
      return new Range(integer(saved[1]), integer(saved[2]), integer(saved[3]));
    case "duration":
      return new Span(BigInt(saved[1]));
    case "time":
      return decodeTime(BigInt(saved[1]), saved[2], saved[3]);
    case "object":
      return objects.at(saved[1]) ?? unknown(saved);
    case "tags":
    case "fields":
      return objects.at(saved[1])?.attribute(saved[0]) ?? unknown(saved);
    default:
      return unknown(saved);
  }
}

/** A zone that came from an offset in some text has no rules to look up. */
function decodeTime(unixNanos: bigint, zoneName: string, offset: number): Moment {
  const fixed = new Moment(unixNanos, fixedZone(zoneName, Math.trunc(offset)));
  const zone = zoneName === "" ? undefined : findZone(zoneName);
  return zone?.offsetAt(fixed.seconds) === offset ? new Moment(unixNanos, zone) : fixed;
}

function decodeMetric(saved: SavedScriptMetric): Metric {
  const metric = restoredMetric(saved);
  metric.kind = saved.kind;
  return metric;
}
