import { formatGoValue } from "../../../languages/go-format.js";
import { OrderedMap } from "../../../languages/go-json.js";
import {
  type MemberTable,
  memberTable,
  methodsOf,
  STRING,
  TemplateObject,
} from "../../../languages/go-template/callable.js";
import { GoTime } from "../../../languages/go-template/index.js";
import { type GoValue, StringMap, TypedInteger } from "../../../languages/go-value.js";
import type { Metric, MetricKind } from "../../../metric/metric.js";
import { toNanos } from "../../../metric/timestamp.js";

const KIND_NUMBERS: Readonly<Record<MetricKind, bigint>> = {
  counter: 1n,
  gauge: 2n,
  untyped: 3n,
  summary: 4n,
  histogram: 5n,
};

/** A field with the Go type that it has in Telegraf. */
export function fieldValueAt({ layout, values }: Metric, index: number): GoValue {
  const type = layout.typeAt(index);
  const value = values[index]!;
  if (type === "int") return BigInt(value);
  return type === "uint" ? new TypedInteger("uint64", BigInt(value)) : value;
}

/** A metric for a template, which can read it but not change it. */
export class MetricValue extends TemplateObject {
  readonly typeName = "*metric.metric";
  readonly metric: Metric;

  constructor(metric: Metric) {
    super();
    this.metric = metric;
  }

  get members(): MemberTable<MetricValue> {
    return METRIC_MEMBERS;
  }

  toString(): string {
    const { metric } = this;
    return `${metric.name} ${formatGoValue(tagMap(metric))} ${formatGoValue(fieldMap(metric))} ${toNanos(metric)}`;
  }

  toJsonValue(): GoValue {
    return new OrderedMap(STRUCT_FIELDS.map((name) => [name, METRIC_MEMBERS.get(name)!.call(this, [])]));
  }
}

/** An item of `TagList` or `FieldList`. */
class Pair extends TemplateObject {
  readonly typeName: string;
  readonly key: string;
  readonly value: GoValue;

  constructor(typeName: string, key: string, value: GoValue) {
    super();
    this.typeName = typeName;
    this.key = key;
    this.value = value;
  }

  get members(): MemberTable<Pair> {
    return PAIR_MEMBERS;
  }

  toString(): string {
    return `{${this.key} ${formatGoValue(this.value)}}`;
  }

  toJsonValue(): GoValue {
    return new OrderedMap([
      ["Key", this.key],
      ["Value", this.value],
    ]);
  }
}

function tagMap(metric: Metric): StringMap {
  return new StringMap(metric.tags());
}

function fieldMap(metric: Metric): Map<string, GoValue> {
  return new Map(metric.layout.keys.map((key, i) => [key, fieldValueAt(metric, i)]));
}

function fieldNamed({ metric }: MetricValue, key: string): GoValue {
  const index = metric.layout.indexOf(key);
  return index < 0 ? null : fieldValueAt(metric, index);
}

/** 64-bit FNV-1a of the name and tags, each followed by a newline. */
function hashSeries({ metric }: MetricValue): GoValue {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(`${[metric.name, ...metric.tags().flat()].join("\n")}\n`)) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  }
  return new TypedInteger("uint64", hash);
}

const pairMember = methodsOf<Pair>();
const PAIR_MEMBERS: MemberTable<Pair> = memberTable({
  Key: pairMember([], (pair) => pair.key),
  Value: pairMember([], (pair) => pair.value),
});

const method = methodsOf<MetricValue>();
const name = method([], ({ metric }) => metric.name);
const tagList = method([], ({ metric }) => metric.tags().map(([key, value]) => new Pair("*telegraf.Tag", key, value)));
const fieldList = method([], ({ metric }) =>
  metric.layout.keys.map((key, i) => new Pair("*telegraf.Field", key, fieldValueAt(metric, i))),
);
const time = method([], ({ metric }) => new GoTime(metric));
const type = method([], ({ metric }) => new TypedInteger("telegraf.ValueType", KIND_NUMBERS[metric.kind]));

/** What Telegraf's struct exports, and so what `toJson .` shows. */
const STRUCT_FIELDS = ["MetricName", "MetricTags", "MetricFields", "MetricTime", "MetricType"];

const METRIC_MEMBERS: MemberTable<MetricValue> = memberTable({
  Name: name,
  Tag: method([STRING], ({ metric }, key) => metric.tag(key) ?? ""),
  HasTag: method([STRING], ({ metric }, key) => metric.tag(key) !== undefined),
  Tags: method([], ({ metric }) => tagMap(metric)),
  TagList: tagList,
  Field: method([STRING], fieldNamed),
  HasField: method([STRING], ({ metric }, key) => metric.layout.indexOf(key) >= 0),
  Fields: method([], ({ metric }) => fieldMap(metric)),
  FieldList: fieldList,
  Time: time,
  Type: type,
  HashID: method([], hashSeries),
  String: method([], String),
  MetricName: name,
  MetricTags: tagList,
  MetricFields: fieldList,
  MetricTime: time,
  MetricType: type,
});
