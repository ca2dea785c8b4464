import { formatGoFloat } from "../../../languages/go-number.js";
import { isUnixFormat, timestampParser } from "../../../languages/go-time/index.js";
import type { FieldType, FieldValue } from "../../../metric/layout.js";
import type { Metric } from "../../../metric/metric.js";
import { bytesOfHex } from "./bits.js";
import type { EntryOptions } from "./options.js";

/** One part of a message: so many bits, or all bytes up to a terminator. */
export interface Entry {
  /** Such as `field "speed"`. Empty for bits that are skipped. */
  readonly label: string;
  readonly extent: number | Buffer;
  readonly assign: (bytes: Buffer, metric: Metric) => void;
}

interface Reader {
  readonly extent: number | Buffer;
  readonly type: FieldType;
  readonly read: (bytes: Buffer) => FieldValue;
}

type NumberType = [bits: number, type: FieldType, read: (view: DataView, isLittle: boolean) => number | bigint];

const NUMBER_TYPES = new Map<string, NumberType>([
  ["int8", [8, "int", (view) => view.getInt8(0)]],
  ["int16", [16, "int", (view, isLittle) => view.getInt16(0, isLittle)]],
  ["int32", [32, "int", (view, isLittle) => view.getInt32(0, isLittle)]],
  ["int64", [64, "int", (view, isLittle) => view.getBigInt64(0, isLittle)]],
  ["uint8", [8, "uint", (view) => view.getUint8(0)]],
  ["uint16", [16, "uint", (view, isLittle) => view.getUint16(0, isLittle)]],
  ["uint32", [32, "uint", (view, isLittle) => view.getUint32(0, isLittle)]],
  ["uint64", [64, "uint", (view, isLittle) => view.getBigUint64(0, isLittle)]],
  ["float32", [32, "float", (view, isLittle) => view.getFloat32(0, isLittle)]],
  ["float64", [64, "float", (view, isLittle) => view.getFloat64(0, isLittle)]],
]);
const ZONE_SPELLINGS = new Map([
  ["utc", "UTC"],
  ["local", "Local"],
]);

const scratch = new Uint8Array(8);
const scratchView = new DataView(scratch.buffer);

/** Throws if the options make no sense. */
export function compileEntry(options: EntryOptions, isLittleEndian: boolean): Entry {
  const { name, bits } = options;
  const type = options.type.toLowerCase();
  const assignment = options.assignment.toLowerCase() || "field";
  if (options.omit) {
    if (bits === 0 && type === "") throw new Error("an omitted entry needs a type or bits");
    return { label: "", extent: bits || readerOf(type, options, isLittleEndian).extent, assign() {} };
  }
  if (assignment === "time") return timeEntry(options, isLittleEndian);
  if (assignment === "measurement") {
    if (type !== "" && type !== "string") throw new Error('a measurement must have the type "string"');
    const assign = (bytes: Buffer, metric: Metric): void => void metric.setName(bytes.toString());
    return { label: assignment, extent: stringExtent(options), assign };
  }
  if (assignment !== "field" && assignment !== "tag")
    throw new Error("the assignment must be field, tag, measurement or time");
  if (name === "") throw new Error(`a ${assignment} needs a name`);
  const reader = readerOf(type === "" && assignment === "tag" ? "string" : type, options, isLittleEndian);
  const textOf = (value: FieldValue): string =>
    reader.type === "float" ? formatGoFloat(Number(value), "f", -1, type === "float32" ? 32 : 64) : String(value);
  return {
    label: `${assignment} "${name}"`,
    extent: reader.extent,
    assign(bytes, metric) {
      if (assignment === "tag") metric.setTag(name, textOf(reader.read(bytes)));
      else metric.setField(name, reader.read(bytes), reader.type);
    },
  };
}

function timeEntry(options: EntryOptions, isLittleEndian: boolean): Entry {
  const format = options.type || "unix";
  const parse = timestampParser(format, ZONE_SPELLINGS.get(options.timezone) ?? options.timezone);
  if (!isUnixFormat(format)) {
    const extent = options.bits || Buffer.byteLength(format) * 8;
    return { label: "time", extent, assign: (bytes, metric) => void metric.setTime(parse(bytes.toString())) };
  }
  const { extent, read } = readerOf("int64", options, isLittleEndian);
  return { label: "time", extent, assign: (bytes, metric) => void metric.setTime(parse(String(read(bytes)))) };
}

function readerOf(typeName: string, options: EntryOptions, isLittleEndian: boolean): Reader {
  if (typeName === "string")
    return { extent: stringExtent(options), type: "string", read: (bytes) => bytes.toString() };
  if (typeName === "bool") return { extent: options.bits || 1, type: "bool", read: (bytes) => bytes.some(Boolean) };
  const numberType = NUMBER_TYPES.get(typeName);
  if (numberType === undefined)
    throw new Error(`the type must be ${[...NUMBER_TYPES.keys()].join(", ")}, bool or string`);
  const [fullBits, type, read] = numberType;
  if (options.bits > fullBits) throw new Error(`${options.bits} bits do not fit ${typeName}`);
  return {
    extent: options.bits || fullBits,
    type,
    read(bytes) {
      // A short number is filled up with zeros at its high end.
      scratch.fill(0).set(bytes, isLittleEndian ? 0 : fullBits / 8 - bytes.length);
      return read(scratchView, isLittleEndian);
    },
  };
}

function stringExtent({ bits, terminator }: EntryOptions): number | Buffer {
  const word = terminator.toLowerCase();
  if (word === "" || word === "fixed") {
    if (bits === 0 || bits % 8 !== 0) throw new Error("a string needs a terminator, or bits that are a multiple of 8");
    return bits;
  }
  if (bits !== 0) throw new Error("a string cannot have both bits and a terminator");
  const bytes = word === "null" ? Buffer.of(0) : bytesOfHex(word);
  if (bytes === undefined || bytes.length === 0)
    throw new Error('the terminator must be "fixed", "null" or pairs of hexadecimal digits');
  return bytes;
}
