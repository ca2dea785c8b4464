// Checks what a config says of one field's type, in either spelling, and picks its decoder.
import {
  bitDecoder,
  byteOrder,
  type Decoder,
  inSinglePrecision,
  NUMBER_FORMATS,
  numberDecoder,
  type NumberFormat,
  type NumberKind,
  stringDecoder,
} from "./decoders.js";
import { MOST_WORDS, type RegisterField, type StringLocation, type TypedField } from "./options.js";

const OUTPUTS = new Map<string, NumberKind>([
  ["INT64", "int"],
  ["UINT64", "uint"],
  ["FLOAT64", "float"],
]);

function registerFormat({ data_type: name, address: { length } }: RegisterField): NumberFormat {
  const isFixed = name === "FIXED" || name === "UFIXED";
  const isKnown = /^(U?INT\w+|FLOAT\d+-IEEE|FLOAT32)$/.test(name);
  const format = NUMBER_FORMATS.get(isFixed ? name.replace("FIXED", `INT${16 * length}`) : name.replace("-IEEE", ""));
  if (isFixed && format === undefined) throw new Error(`${name} takes 1, 2 or 4 addresses, not ${length}`);
  if (format === undefined || !(isFixed || isKnown)) throw new Error(`"${name}" is not a data_type`);
  if (format.length !== length) throw new Error(`${name} takes ${format.length} address(es), not ${length}`);
  return format;
}

/** For a holding or input register in the register style. */
export function registerStyleDecoder(field: RegisterField, location: StringLocation): Decoder {
  const { data_type: name, scale, address } = field;
  const order = byteOrder(field.byte_order);
  if (name === "STRING") {
    if (address.length > MOST_WORDS) throw new Error(`a STRING has at most ${MOST_WORDS} addresses`);
    return stringDecoder(address.length, order, location);
  }
  if (name === "BIT") {
    if (address.length !== 1) throw new Error("BIT takes one address");
    return bitDecoder(field.bit, order);
  }
  const format = registerFormat(field);
  if (scale === 0) throw new Error("a number needs a scale, such as 1.0");
  if (field.byte_order.length !== 2 * format.length)
    throw new Error(`the byte order ${field.byte_order} does not fit ${format.length} address(es)`);
  const factor = name === "FLOAT16-IEEE" ? Math.fround(scale) : scale;
  const decoder = numberDecoder(format, order, factor, name.endsWith("FIXED") ? "float" : format.kind);
  return name === "FLOAT16-IEEE" || name === "FLOAT32-IEEE" ? inSinglePrecision(decoder) : decoder;
}

/** For a holding or input register in the request and metric styles. */
export function typedDecoder(field: TypedField, orderName: string, location: StringLocation): Decoder {
  const { type, length, bit, scale, output } = field;
  const order = byteOrder(orderName);
  const format = NUMBER_FORMATS.get(type);
  if (format === undefined && type !== "STRING" && type !== "BIT")
    throw new Error(type === "" ? "a register needs a type, such as INT16" : `"${type}" is not a type`);
  if (length !== 0 && type !== "STRING") throw new Error("only a STRING has a length");
  if (bit !== 0 && type !== "BIT") throw new Error("only a BIT has a bit");
  if (type === "STRING") {
    if (length === 0) throw new Error("a STRING needs a length");
    if (scale !== 0) throw new Error("a STRING has no scale");
    if (output !== "" && output !== "STRING") throw new Error(`a STRING cannot be output as ${output}`);
    return stringDecoder(length, order, location);
  }
  const kind = OUTPUTS.get(output);
  if (output !== "" && kind === undefined) throw new Error(`the output is INT64, UINT64 or FLOAT64, not "${output}"`);
  if (format === undefined) return bitDecoder(bit, order);
  if (format.kind === "float" && (kind ?? "float") !== "float")
    throw new Error(`${type} cannot be output as ${output}`);
  return numberDecoder(format, order, scale || 1, kind ?? (scale === 0 ? format.kind : "float"));
}
