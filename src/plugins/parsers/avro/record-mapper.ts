import type { TimestampParser } from "../../../languages/go-time/index.js";
import { Metric } from "../../../metric/metric.js";
import { Series } from "../../../metric/series.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import type { ParseSink } from "../../../plugin/contracts.js";
import { describeError, ParseError } from "../../../plugin/errors.js";
import { misspeltKey } from "../../shared/text/near-miss.js";
import { type AvroValue, Branch, Scalar, withoutBranch } from "./value.js";

export type AvroRecord = ReadonlyMap<string, AvroValue>;

export interface Mapping {
  readonly measurement: string;
  readonly measurementField: string;
  readonly tags: readonly string[];
  readonly fields: readonly string[];
  readonly timestampField: string;
  readonly parseTime: TimestampParser;
  readonly now: () => Timestamp;
  readonly separator: string;
  /** Whether the branch of a union becomes part of the key. */
  readonly namesBranches: boolean;
}

type Visitor = (key: string, value: Scalar | null) => void;

/** Keys repeat the names above them, so that a small message could make gigabytes of them. */
const MAX_KEY_LENGTH = 1024;
const MAX_KEYS = 100_000;

/** `title` is the measurement if the mapping gives none. */
export function metricOfRecord(record: AvroRecord, mapping: Mapping, title: string, sink: ParseSink): Metric {
  warnOfMisspelt(record, mapping.tags, "avro_tags", sink);
  warnOfMisspelt(record, mapping.fields, "avro_fields", sink);
  const tags = new Map<string, string>();
  visitMembers(record, mapping.tags, mapping, (key, value) => tags.set(key, value?.text ?? ""));
  const named = mapping.measurementField === "" ? undefined : record.get(mapping.measurementField);
  const name = (named instanceof Scalar ? named.text : "") || mapping.measurement || title;
  const metric = Metric.inSeries(
    Series.from(name, [...tags.keys()], [...tags.values()]),
    timeOf(record, mapping, sink),
  );
  const fields = mapping.fields.length > 0 ? mapping.fields : [...record.keys()].filter((key) => !tags.has(key));
  if (fields.length === 0) throw new ParseError("the record has nothing but tags, and a metric needs a field");
  visitMembers(
    record,
    fields,
    mapping,
    (key, value) => value !== null && metric.setField(key, value.value, value.fieldType),
  );
  return metric;
}

/** A registry's schemas may well differ in their members, so only a near miss counts. */
function warnOfMisspelt(record: AvroRecord, members: readonly string[], option: string, sink: ParseSink): void {
  if (members.every((member) => record.has(member))) return;
  for (const key of record.keys()) {
    const warning = misspeltKey(key, { [option]: members });
    if (warning !== undefined) sink.warn(new ParseError(warning));
  }
}

function timeOf(record: AvroRecord, { timestampField, parseTime, now }: Mapping, sink: ParseSink): Timestamp {
  if (timestampField === "") return now();
  const value = withoutBranch(record.get(timestampField) ?? null);
  if (!(value instanceof Scalar)) throw new ParseError(`the record has no time in "${timestampField}"`);
  try {
    return value.time ?? parseTime(value.text);
  } catch (error) {
    const problem = `"${timestampField}" does not fit avro_timestamp_format`;
    if (value.fieldType !== "int") throw new ParseError(`${problem}: ${describeError(error)}`);
    // Telegraf delivers such a record too, with a time that has wrapped around.
    sink.warn(new ParseError(`${problem}: it lies outside the years 1677 to 2262, so the current time is used`));
    return now();
  }
}

function visitMembers(record: AvroRecord, members: readonly string[], mapping: Mapping, visit: Visitor): void {
  let count = 0;
  const flatten = (key: string, given: AvroValue, namesBranches: boolean): void => {
    const value = namesBranches ? given : withoutBranch(given);
    if (key.length > MAX_KEY_LENGTH) throw new ParseError(`a key is longer than ${MAX_KEY_LENGTH} characters`);
    if (value === null || value instanceof Scalar) {
      if (++count > MAX_KEYS) throw new ParseError(`the record has more than ${MAX_KEYS} fields or tags`);
      return visit(key, value);
    }
    for (const [step, inner] of value.entries()) flatten(`${key}${mapping.separator}${step}`, inner, namesBranches);
  };
  for (const member of members) {
    const value = record.get(member) ?? null;
    // Telegraf names the branches within a plain array in every mode.
    if (mapping.namesBranches || Array.isArray(value)) flatten(member, value, true);
    else flatten(member, loneScalar(value) ?? value, false);
  }
}

/** Telegraf takes a record or map with one member for a union, and so gives that member the outer name. */
function loneScalar(value: AvroValue): Scalar | undefined {
  if (!(value instanceof Map) || value instanceof Branch || value.size !== 1) return undefined;
  const [member] = value.values();
  return member instanceof Scalar ? member : undefined;
}
