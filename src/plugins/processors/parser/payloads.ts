// The bytes to parse, out of a metric's fields and tags.
import { endianness } from "node:os";
import type { FieldType, FieldValue } from "../../../metric/layout.js";
import type { Metric } from "../../../metric/metric.js";
import type { Logger } from "../../../plugin/context.js";
import { fieldSelection } from "../../shared/processor/steps.js";
import { decodeBase64 } from "../../shared/processor/values.js";

export interface Payload {
  /** Such as `field "message"`. */
  readonly source: string;
  readonly bytes: Buffer;
}

export interface PayloadKeys {
  readonly parse_fields: readonly string[];
  readonly parse_fields_base64: readonly string[];
  readonly parse_tags: readonly string[];
}

/** What is no string gives its bytes as this machine stores them, for the binary parser. */
function bytesOf(value: FieldValue, type: FieldType): Buffer {
  if (typeof value === "string") return Buffer.from(value);
  if (typeof value === "boolean") return Buffer.of(Number(value));
  const bytes = Buffer.alloc(8);
  if (type === "float") bytes.writeDoubleLE(Number(value));
  else bytes.writeBigUInt64LE(BigInt.asUintN(64, BigInt(value)));
  return endianness() === "LE" ? bytes : bytes.swap64();
}

/** Fields come in the metric's order, then tags in the config's. */
export function payloadFinder(keys: PayloadKeys, complain: Logger["error"]): (metric: Metric) => Payload[] {
  const [plain, encoded] = [new Set(keys.parse_fields), new Set(keys.parse_fields_base64)];
  const selected = fieldSelection((key) => plain.has(key) !== encoded.has(key));
  return (metric) => {
    const payloads: Payload[] = [];
    for (const { key, index, type } of selected.get(metric.layout)) {
      const value = metric.values[index]!;
      const bytes = plain.has(key) ? bytesOf(value, type) : decodeBase64(bytesOf(value, type).toString());
      if (bytes === undefined) complain(`Cannot parse field "${key}" of "${metric.name}": it is not base64`);
      else payloads.push({ source: `field "${key}"`, bytes });
    }
    for (const key of keys.parse_tags) {
      const value = metric.tag(key);
      if (value !== undefined) payloads.push({ source: `tag "${key}"`, bytes: Buffer.from(value) });
    }
    return payloads;
  };
}
