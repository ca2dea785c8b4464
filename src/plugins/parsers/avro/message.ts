import { JsonSyntaxError, type JsonValue, parseJson } from "../../../languages/json/index.js";
import type { ParseSink } from "../../../plugin/contracts.js";
import { ParseError } from "../../../plugin/errors.js";
import { lineParser } from "../../../plugin/line-splitter.js";
import { BinaryDecoder } from "./binary-decoder.js";
import { JsonDecoder } from "./json-decoder.js";
import type { AvroType } from "./schema.js";
import type { AvroValue } from "./value.js";

const SINGLE_OBJECT_MARKER = Buffer.of(0xc3, 0x01);
const SINGLE_OBJECT_HEADER_BYTES = 10;
const CONTAINER_MARKER = Buffer.from("Obj\x01");
export const CONFLUENT_HEADER_BYTES = 5;

export function confluentSchemaId(data: Buffer): number {
  if (data.length < CONFLUENT_HEADER_BYTES || data[0] !== 0)
    throw new ParseError(
      "the message is not in the Confluent wire format: a zero byte and a schema ID must come first",
    );
  return data.readUInt32BE(1);
}

/** Where the record starts in a message that is bare or in single-object encoding. */
export function recordStart(data: Buffer, type: AvroType, fingerprint: Buffer, sink: ParseSink): number {
  if (CONTAINER_MARKER.equals(data.subarray(0, CONTAINER_MARKER.length)) && !fitsExactly(data, 0, type))
    throw new ParseError("this is an Avro container file, and only single messages can be read");
  if (!SINGLE_OBJECT_MARKER.equals(data.subarray(0, SINGLE_OBJECT_MARKER.length))) return 0;
  if (fingerprint.equals(data.subarray(SINGLE_OBJECT_MARKER.length, SINGLE_OBJECT_HEADER_BYTES)))
    return SINGLE_OBJECT_HEADER_BYTES;
  // The marker is also how a bare record starts whose first value is -98.
  if (fitsExactly(data, 0, type)) return 0;
  if (!fitsExactly(data, SINGLE_OBJECT_HEADER_BYTES, type))
    throw new ParseError("the message was written with another schema than avro_schema");
  sink.warn(new ParseError("the message fits avro_schema, but has the fingerprint of another schema"));
  return SINGLE_OBJECT_HEADER_BYTES;
}

function fitsExactly(data: Buffer, start: number, type: AvroType): boolean {
  const decoder = new BinaryDecoder(data, start);
  return attempt(() => decoder.read(type)) !== undefined && decoder.bytesLeft === 0;
}

export function readBinary(data: Buffer, start: number, type: AvroType, sink: ParseSink): AvroValue {
  const decoder = new BinaryDecoder(data, start);
  const value = decoder.read(type);
  if (decoder.bytesLeft > 0) sink.warn(new ParseError("the bytes after the first Avro value in a message are ignored"));
  return value;
}

/** Takes one JSON document, or one on each line. */
export function readJson(data: Buffer, type: AvroType, sink: ParseSink, take: (value: AvroValue) => void): void {
  const decode = (json: JsonValue): void => take(new JsonDecoder().read(type, json));
  const firstEnd = data.indexOf("\n");
  const hasLines = firstEnd > 0 && attempt(() => jsonOf(data.subarray(0, firstEnd))) !== undefined;
  if (!hasLines) return decode(jsonOf(data));
  const lines = lineParser(() => (bytes, start, end, line) => {
    if (bytes.toString("utf8", start, end).trim() !== "") decode(jsonOf(bytes.subarray(start, end), line));
  });
  void lines.parse(data, sink);
}

function jsonOf(data: Buffer, firstLine = 1): JsonValue {
  try {
    return parseJson(data);
  } catch (error) {
    if (!(error instanceof JsonSyntaxError)) throw error;
    throw new ParseError(error.reason, { line: firstLine + error.line - 1, column: error.column });
  }
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof ParseError) return undefined;
    throw error;
  }
}
