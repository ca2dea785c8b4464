import { NEWLINE, RETURN } from "../../line-protocol/syntax.js";
import { checkOption, OptionError } from "../errors.js";
import * as option from "../option.js";
import type { OptionsOf } from "../option-types.js";
import { DelimiterFramer, type FramerFactory, LengthFramer } from "./framing.js";

function byteOrder(name: string): "be" | "le" {
  const order = name.toLowerCase() || "be";
  if (order !== "be" && order !== "le") throw new Error('must be "be" or "le"');
  return order;
}

export const splittingOptions = {
  splitting_strategy: option.choice("How a stream is cut into messages. A datagram is always one message.", [
    "newline",
    "null",
    "delimiter",
    "fixed length",
    "variable length",
  ]),
  splitting_delimiter: option.string('For "delimiter": the bytes that end a message, in hex.').example("0x0D0A"),
  splitting_length: option.integer('For "fixed length": the bytes in a message.'),
  splitting_length_field: option.table('For "variable length": where a message says how long it is.', {
    offset: option.integer("The bytes before the length.", 0, { min: 0, max: 65_535 }),
    bytes: option.integer("The size of the length.", 0, { min: 0, max: 8 }),
    endianness: option.string('The byte order of the length: "be" or "le".', "be").map(byteOrder),
    header_length: option.integer("Leading bytes that the length leaves out, and the parser does not get.", 0, {
      min: 0,
    }),
  }),
};

type Options = OptionsOf<typeof splittingOptions>;

function hexBytes(text: string): Buffer {
  const digits = text.toLowerCase().replace(/\s*0?x/g, "");
  if (!/^([\da-f]{2})+$/.test(digits)) throw new Error('must be pairs of hex digits, such as "0x0D0A"');
  return Buffer.from(digits, "hex");
}

function variableLength(field: Options["splitting_length_field"], maxBytes: number): FramerFactory {
  const { offset, bytes: size, endianness, header_length: headerBytes } = field;
  if (size === 0) throw new OptionError(["splitting_length_field", "bytes"], "the length needs 1 to 8 bytes");
  const measure = (bytes: Buffer, start: number): number | undefined => {
    if (start + offset + size > bytes.length) return undefined;
    let length = 0;
    for (let i = 0; i < size; i++)
      length = length * 256 + bytes[start + offset + (endianness === "be" ? i : size - 1 - i)]!;
    return headerBytes + length;
  };
  return (sink) => new LengthFramer({ measure, headerBytes, maxBytes, keepsShortTail: false }, sink);
}

export function buildFraming(options: Options, maxBytes: number): FramerFactory {
  switch (options.splitting_strategy) {
    case "newline":
      return (sink) => new DelimiterFramer({ delimiter: Buffer.of(NEWLINE), trim: RETURN, maxBytes }, sink);
    case "null":
      return (sink) => new DelimiterFramer({ delimiter: Buffer.of(0), maxBytes }, sink);
    case "delimiter": {
      const delimiter = checkOption("splitting_delimiter", () => hexBytes(options.splitting_delimiter));
      return (sink) => new DelimiterFramer({ delimiter, maxBytes }, sink);
    }
    case "fixed length": {
      const length = options.splitting_length;
      if (length < 1 || length > maxBytes) throw new OptionError("splitting_length", `must be from 1 to ${maxBytes}`);
      return (sink) =>
        new LengthFramer({ measure: () => length, headerBytes: 0, maxBytes, keepsShortTail: true }, sink);
    }
    case "variable length":
      return variableLength(options.splitting_length_field, maxBytes);
  }
}
