// Values as they cross between a script and a metric.
import { fitsInteger } from "../../../metric/integers.js";
import type { FieldType, FieldValue } from "../../../metric/layout.js";
import type { Series } from "../../../metric/series.js";
import { fail } from "../../../starlark/errors.js";
import { spend, spendOnBytes } from "../../../starlark/runtime/meter.js";
import { Float } from "../../../starlark/runtime/numbers.js";
import { repr } from "../../../starlark/runtime/repr.js";
import { typeOf, type Value } from "../../../starlark/runtime/value.js";
import { fromText, toText } from "../../../starlark/utf8.js";

/** Telegraf's messages name Go's types. */
const GO_TYPES = new Map(
  Object.entries({
    NoneType: "starlark.NoneType",
    bool: "starlark.Bool",
    int: "starlark.Int",
    float: "starlark.Float",
    string: "starlark.String",
    bytes: "starlark.Bytes",
    tuple: "starlark.Tuple",
    range: "starlark.rangeValue",
    list: "*starlark.List",
    dict: "*starlark.Dict",
    set: "*starlark.Set",
    function: "*starlark.Function",
    builtin_function_or_method: "*starlark.Builtin",
    Metric: "*starlark.Metric",
    Tags: "starlark.TagDict",
    Fields: "starlark.FieldDict",
    "time.time": "time.Time",
    "time.duration": "time.Duration",
  }),
);

export function goTypeOf(value: Value): string {
  return GO_TYPES.get(typeOf(value)) ?? typeOf(value);
}

export function importText(text: string): string {
  spendOnBytes(text.length);
  return fromText(text);
}

export function exportText(bytes: string): string {
  spendOnBytes(bytes.length);
  return toText(bytes);
}

/** For a change that may build a whole new series. */
export function spendOnSeries({ tagKeys }: Series): void {
  spend(16 + tagKeys.length * 4);
}

export function scriptValue(value: FieldValue, isFloat: boolean): Value {
  if (isFloat) return new Float(value as number);
  return typeof value === "string" ? importText(value) : value;
}

/** Every int is stored as an int64, even one that was read from an unsigned field. */
export function fieldTypeOf(value: Value): FieldType {
  if (typeof value === "number") return "int";
  if (value instanceof Float) return "float";
  if (typeof value === "string") return "string";
  if (typeof value === "boolean") return "bool";
  if (typeof value !== "bigint") fail(`invalid starlark type ${goTypeOf(value)}`);
  return fitsInteger(value, "int") ? "int" : fail(`cannot represent integer ${repr(value)} as int64`);
}
