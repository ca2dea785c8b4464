// Turns what a server says of a node into a metric.
import type { DataValue, StatusCode } from "node-opcua-client";
import type { FieldType, FieldValue } from "../../../metric/layout.js";
import { Metric } from "../../../metric/metric.js";
import { fromMillis, type Timestamp } from "../../../metric/timestamp.js";
import type { Logger } from "../../../plugin/context.js";
import type { Variable } from "./nodes.js";
import type { OpcuaOptions } from "./options.js";

/** By type number, with Telegraf's spelling of each name. A type with no field type gives no field. */
const DATA_TYPES: readonly (readonly [name: string, type?: FieldType])[] = [
  ["Null"],
  ["Boolean", "bool"],
  ["SByte", "int"],
  ["Byte", "uint"],
  ["Int16", "int"],
  ["Uint16", "uint"],
  ["Int32", "int"],
  ["Uint32", "uint"],
  ["Int64", "int"],
  ["Uint64", "uint"],
  ["Float", "float"],
  ["Double", "float"],
  ["String", "string"],
  ["DateTime", "string"],
  ["GUID"],
  ["ByteString", "string"],
  ["XMLElement"],
  ["NodeID"],
  ["ExpandedNodeID"],
  ["StatusCode"],
  ["QualifiedName"],
  ["LocalizedText"],
  ["ExtensionObject"],
  ["DataValue"],
  ["Variant"],
  ["DiagnosticInfo"],
];

/** OPC UA counts from 1601 and means "no time" by it; Go prints no time as the year 1. */
const NO_TIME_MILLIS = -11_644_473_600_000;
const YEAR_ONE: Timestamp = { seconds: -62_135_596_800, nanos: 0 };

/** A 64-bit integer comes as its two halves, and a date carries what is below a millisecond on the side. */
type Scalar =
  | boolean
  | number
  | string
  | Buffer
  | [high: number, low: number]
  | (Date & { picoseconds?: number })
  | null;

function exactTime(date: Date | null, picoseconds = 0): Timestamp | undefined {
  if (date === null || !(date.getTime() > NO_TIME_MILLIS)) return undefined;
  const { seconds, nanos } = fromMillis(date.getTime());
  return { seconds, nanos: nanos + 100 * Math.floor((picoseconds % 1e9) / 1e5) };
}

function fieldValue(scalar: Scalar, type: FieldType, options: OpcuaOptions): FieldValue {
  if (scalar instanceof Date) return options.timestamp_format.format(exactTime(scalar, scalar.picoseconds) ?? YEAR_ONE);
  if (!Array.isArray(scalar)) return Buffer.isBuffer(scalar) ? scalar.toString() : (scalar ?? "");
  const bits = (BigInt(scalar[0] >>> 0) << 32n) | BigInt(scalar[1] >>> 0);
  return type === "int" ? BigInt.asIntN(64, bits) : bits;
}

export function describeStatus({ value, name, description }: StatusCode): string {
  const code = `0x${value.toString(16).toUpperCase()}`;
  return (value & 0xffff) === 0 ? `${description} Status${name.replace(/Id(?![a-z])/g, "ID")} (${code})` : code;
}

function timeOf(data: DataValue, { timestamp }: OpcuaOptions): Timestamp | undefined {
  if (timestamp === "server") return exactTime(data.serverTimestamp, data.serverPicoseconds);
  return timestamp === "source" ? exactTime(data.sourceTimestamp, data.sourcePicoseconds) : undefined;
}

export function metricOf(
  { series, key }: Variable,
  data: DataValue,
  now: Timestamp,
  options: OpcuaOptions,
  log: Logger,
): Metric {
  const metric = Metric.inSeries(series, timeOf(data, options) ?? now);
  const [typeName, type] = DATA_TYPES[data.value.dataType] ?? ["Unknown"];
  const shape = ["scalar", "array", "matrix"][data.value.arrayType];
  if (type !== undefined && shape === "scalar") {
    metric.setField(key, fieldValue(data.value.value as Scalar, type, options), type);
  } else if (type !== undefined && shape === "array") {
    const items = Array.from((data.value.value ?? []) as ArrayLike<Scalar>);
    items.forEach((item, i) => metric.setField(`${key}[${i}]`, fieldValue(item, type, options), type));
  } else if (typeName !== "Null") {
    log.warnOnce(`${shape} ${typeName}`, `"${key}" gives only its quality, as does every ${shape} of type ${typeName}`);
  }
  metric.setField("Quality", describeStatus(data.statusCode));
  return options.optional_fields.length > 0 ? metric.setField("DataType", typeName) : metric;
}
