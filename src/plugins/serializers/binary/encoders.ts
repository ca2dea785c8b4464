import { parseGoFloat, parseGoInt, parseGoUint } from "../../../languages/go-number.js";
import type { ByteWriter } from "../../../line-protocol/byte-writer.js";
import type { FieldValue } from "../../../metric/layout.js";
import { fieldText } from "../../shared/serializer/print.js";

/** Appends the value, or gives false if the type cannot hold it. */
export type Encode = (value: FieldValue, out: ByteWriter) => boolean;

export const NUMBER_TYPES = [
  "int8",
  "int16",
  "int32",
  "int64",
  "uint8",
  "uint16",
  "uint32",
  "uint64",
  "float32",
  "float64",
] as const;

const MAX_FLOAT32 = 3.4028234663852886e38;

export function numberEncoder(type: (typeof NUMBER_TYPES)[number], isLittleEndian: boolean): Encode {
  const bits = Number(type.replace(/\D+/, ""));
  return type.startsWith("float")
    ? floatEncoder(bits, isLittleEndian)
    : integerEncoder(bits, type.startsWith("int"), isLittleEndian);
}

/** Text that is too long is cut, so that at least one terminator follows. */
export function stringEncoder(length: number, terminator: number): Encode {
  return (value, out) => {
    const end = out.length + length;
    out.reserve(length);
    out.text(fieldText(value).slice(0, length));
    out.bytes.fill(terminator, Math.min(out.length, end - 1), end);
    out.length = end;
    return true;
  };
}

function floatEncoder(bits: number, isLittleEndian: boolean): Encode {
  return (value, out) => {
    const float = typeof value === "string" ? parseGoFloat(value) : Number(value);
    if (float === undefined || (bits === 32 && Math.abs(float) > MAX_FLOAT32)) return false;
    out.reserve(8);
    if (bits === 32) out.view.setFloat32(out.length, float, isLittleEndian);
    else out.view.setFloat64(out.length, float, isLittleEndian);
    out.length += bits / 8;
    return true;
  };
}

function integerEncoder(bits: number, isSigned: boolean, isLittleEndian: boolean): Encode {
  const parse = isSigned ? parseGoInt : parseGoUint;
  const least = isSigned ? -(2 ** (bits - 1)) : 0;
  const most = bits === 64 ? 2n ** (isSigned ? 63n : 64n) - 1n : least + 2 ** bits - 1;
  return (value, out) => {
    let number = typeof value === "boolean" ? Number(value) : value;
    if (typeof number === "string")
      number = (number.startsWith("0x") ? parse(number.slice(2), 16) : parse(number)) ?? NaN;
    if (!(number >= least && number <= most)) return false;
    out.reserve(8);
    const { view, length } = out;
    if (bits === 64)
      view.setBigUint64(length, typeof number === "bigint" ? number : BigInt(Math.trunc(number)), isLittleEndian);
    else view.setInt32(length, Number(number) << (isLittleEndian ? 0 : 32 - bits), isLittleEndian);
    out.length += bits / 8;
    return true;
  };
}
