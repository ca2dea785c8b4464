import { Moment, Span } from "../../../starlark/modules/time-values.js";
import { Bytes } from "../../../starlark/runtime/bytes.js";
import { Dict } from "../../../starlark/runtime/dict.js";
import { Float } from "../../../starlark/runtime/numbers.js";
import { Range } from "../../../starlark/runtime/range.js";
import { Sequence, Tuple } from "../../../starlark/runtime/sequences.js";
import { ValueSet } from "../../../starlark/runtime/set.js";
import type { Value } from "../../../starlark/runtime/value.js";
import { fromText, toText } from "../../../starlark/utf8.js";
import { exactText, savedMetric } from "../processor/saved-metric.js";
import { MetricValue } from "./metric-value.js";
import { type SavedObject, type SavedState, type SavedValue, STATE_VERSION } from "./state-format.js";
import { TagsView, View } from "./views.js";

type Container = Sequence | Dict | ValueSet | MetricValue;

/** A function or the like is reported, and then left out of a dict or set, and None elsewhere. */
export function encodeState(
  state: Value,
  declaredKeys: readonly Value[],
  argument: MetricValue,
  reportUnsaved: (type: string) => void,
): SavedState {
  const positions = new Map<Container, number>();
  const positionOf = (container: Container): number => {
    if (!positions.has(container)) positions.set(container, positions.size);
    return positions.get(container)!;
  };
  const encode = (value: Value): SavedValue | undefined => {
    if (typeof value === "string") return encodeString(value);
    if (typeof value === "bigint") return ["int", String(value)];
    if (typeof value !== "object" || value === null) return value;
    if (value instanceof Float) return ["float", exactText(value.value)];
    if (isContainer(value)) return ["object", positionOf(value)];
    if (value instanceof View)
      return [value instanceof TagsView ? "tags" : "fields", positionOf(value.owner as MetricValue)];
    if (value instanceof Bytes) return ["bytes", btoa(value.data)];
    if (value instanceof Range) return ["range", String(value.start), String(value.stop), String(value.step)];
    if (value instanceof Span) return ["duration", String(value.nanos)];
    if (value instanceof Moment)
      return ["time", String(value.unixNanos), value.zone.name, value.zone.offsetAt(value.seconds)];
    reportUnsaved(value.type);
    return undefined;
  };
  const encodeAll = (values: readonly Value[]): SavedValue[] => values.map(encode).filter((each) => each !== undefined);
  const encodeContainer = (container: Container): SavedObject => {
    if (container instanceof MetricValue) return encodeMetric(container, container === argument);
    if (container instanceof ValueSet) return { type: "set", items: encodeAll(container.table.keys()) };
    if (container instanceof Dict) {
      return {
        type: "dict",
        items: container
          .pairs()
          .map(encodeAll)
          .filter((pair) => pair.length === 2)
          .flat(),
      };
    }
    return {
      type: container instanceof Tuple ? "tuple" : "list",
      items: container.items.map((item) => encode(item) ?? null),
    };
  };

  // A declared entry that cannot be saved must look new, so that it gets its first value again.
  const isSaved = (key: Value): boolean => !(state instanceof Dict) || encode(state.get(key) ?? null) !== undefined;
  const head = {
    version: STATE_VERSION,
    state: encode(state) ?? null,
    declaredKeys: encodeAll(declaredKeys.filter(isSaved)),
  };
  const objects: SavedObject[] = [];
  // The loop also meets the containers that it discovers.
  for (const container of positions.keys()) objects.push(encodeContainer(container));
  return { ...head, objects };
}

function isContainer(value: Value): value is Container {
  return (
    value instanceof Sequence || value instanceof Dict || value instanceof ValueSet || value instanceof MetricValue
  );
}

function encodeString(bytes: string): SavedValue {
  const text = toText(bytes);
  return text === bytes || fromText(text) === bytes ? text : ["string", btoa(bytes)];
}

function encodeMetric({ metric }: MetricValue, isArgument: boolean): SavedObject {
  return { type: "metric", ...savedMetric(metric), kind: metric.kind, isArgument };
}
