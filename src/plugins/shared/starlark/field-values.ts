// Values as they cross between a script and a metric.
import { fitsInteger } from "../../../metric/integers.js";
import type { Metric } from "../../../metric/metric.js";
import { fail } from "../../../starlark/errors.js";
import { checkElements, spend, spendOnBytes } from "../../../starlark/runtime/meter.js";
import { Float } from "../../../starlark/runtime/numbers.js";
import { repr } from "../../../starlark/runtime/repr.js";
import { typeOf, type Value } from "../../../starlark/runtime/value.js";
import { fromText, toText } from "../../../starlark/utf8.js";

/** Beyond this many fields, each new one makes a layout that is unlikely to be cached. */
const MANY_FIELDS = 256;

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

export function readField({ layout, values }: Metric, index: number): Value {
  const value = values[index]!;
  if (typeof value === "number") return layout.typeAt(index) === "float" ? new Float(value) : value;
  return typeof value === "string" ? importText(value) : value;
}

/** Every int is stored as an int64, even one that was read from an unsigned field. */
export function writeField(metric: Metric, key: string, value: Value): void {
  if (metric.values.length > MANY_FIELDS) {
    spend(metric.layout.indexOf(key) < 0 ? 100 : metric.values.length >> 4);
    checkElements(metric.values.length + 1);
  }
  if (value instanceof Float) metric.setField(key, value.value, "float");
  else if (typeof value === "number") metric.setField(key, value, "int");
  else if (typeof value === "string") metric.setField(key, exportText(value), "string");
  else if (typeof value === "boolean") metric.setField(key, value, "bool");
  else if (typeof value !== "bigint") fail(`invalid starlark type ${goTypeOf(value)}`);
  else if (fitsInteger(value, "int")) metric.setField(key, value, "int");
  else fail(`cannot represent integer ${repr(value)} as int64`);
}
