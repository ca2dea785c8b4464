import { fitsInteger, narrowInteger } from "./integers.js";
import { type FieldType, type FieldValue, Layout } from "./layout.js";
import { Series, type Tags } from "./series.js";
import type { Timestamp } from "./timestamp.js";

/** What the values mean, for formats such as Prometheus that say so. */
export type MetricKind = "untyped" | "counter" | "gauge" | "summary" | "histogram";

export interface Field {
  readonly key: string;
  readonly type: FieldType;
  readonly value: FieldValue;
}

/** One measurement at one instant. Only the values are its own: series and layout are shared. */
export class Metric implements Timestamp {
  declare series: Series;
  /** Change `layout` and `values` together, or through the field methods. */
  declare layout: Layout;
  declare values: FieldValue[];
  declare seconds: number;
  declare nanos: number;
  declare kind: MetricKind;

  /** Takes over `values`, which must match `layout`. */
  constructor(series: Series, layout: Layout, values: FieldValue[], seconds: number, nanos: number) {
    this.series = series;
    this.layout = layout;
    this.values = values;
    this.seconds = seconds;
    this.nanos = nanos;
    this.kind = "untyped";
  }

  /** A metric with no fields yet: `Metric.create("cpu", { cpu: "cpu0" }, now).setField("idle", 98.5)`. */
  static create(name: string, tags: Tags | undefined, time: Timestamp, kind: MetricKind = "untyped"): Metric {
    return Metric.inSeries(Series.of(name, tags), time, kind);
  }

  static inSeries(series: Series, time: Timestamp, kind: MetricKind = "untyped"): Metric {
    const metric = new Metric(series, Layout.EMPTY, [], time.seconds, time.nanos);
    metric.kind = kind;
    return metric;
  }

  get name(): string {
    return this.series.name;
  }

  setName(name: string): this {
    this.series = this.series.withName(name);
    return this;
  }

  tag(key: string): string | undefined {
    return this.series.tag(key);
  }

  /** Sorted by key. */
  tags(): [key: string, value: string][] {
    return this.series.tags();
  }

  setTag(key: string, value: string): this {
    this.series = this.series.withTag(key, value);
    return this;
  }

  removeTag(key: string): this {
    this.series = this.series.withoutTag(key);
    return this;
  }

  field(key: string): FieldValue | undefined {
    const index = this.layout.indexOf(key);
    return index < 0 ? undefined : this.values[index];
  }

  fieldType(key: string): FieldType | undefined {
    const index = this.layout.indexOf(key);
    return index < 0 ? undefined : this.layout.typeAt(index);
  }

  /** A snapshot in order. Hot loops read `layout.keyAt(i)` and `values[i]` instead. */
  fields(): Field[] {
    return this.values.map((value, i) => ({ key: this.layout.keyAt(i), type: this.layout.typeAt(i), value }));
  }

  /**
   * Replaces the field in place or appends it. Unless `type` says otherwise, a number is a float and
   * a bigint is an int. Throws if the value does not fit the type.
   */
  setField(key: string, value: FieldValue, type: FieldType = naturalType(value)): this {
    const stored = storedForm(key, value, type);
    const layout = this.layout.with(key, type);
    if (layout.size > this.values.length) this.values.push(stored);
    else this.values[layout.indexOf(key)] = stored;
    this.layout = layout;
    return this;
  }

  /** Sets several fields. Undefined values are left out, and `numberType` applies to numbers and bigints. */
  setFields(fields: Readonly<Record<string, FieldValue | undefined>>, numberType?: "float" | "int" | "uint"): this {
    for (const key of Object.keys(fields)) {
      const value = fields[key];
      if (value === undefined) continue;
      this.setField(key, value, typeof value === "number" || typeof value === "bigint" ? numberType : undefined);
    }
    return this;
  }

  removeField(key: string): this {
    const index = this.layout.indexOf(key);
    if (index < 0) return this;
    this.layout = this.layout.without(index);
    const values = this.values;
    for (let i = index + 1; i < values.length; i++) values[i - 1] = values[i]!;
    values.pop();
    return this;
  }

  setTime(time: Timestamp): this {
    this.seconds = time.seconds;
    this.nanos = time.nanos;
    return this;
  }

  copy(): Metric {
    const copy = new Metric(this.series, this.layout, this.values.slice(), this.seconds, this.nanos);
    copy.kind = this.kind;
    return copy;
  }
}

function naturalType(value: FieldValue): FieldType {
  if (typeof value === "number") return "float";
  if (typeof value === "string") return "string";
  return typeof value === "boolean" ? "bool" : "int";
}

function storedForm(key: string, value: FieldValue, type: FieldType): FieldValue {
  if (typeof value === "number" || typeof value === "bigint") {
    if (type === "float") return Number(value);
    if (type === "int" || type === "uint") {
      // Adding zero turns -0 into 0.
      if (typeof value === "number" && Number.isSafeInteger(value) && (value >= 0 || type === "int")) return value + 0;
      if (fitsInteger(value, type)) return narrowInteger(BigInt(value));
    }
  } else if (typeof value === "string" ? type === "string" : typeof value === "boolean" && type === "bool") {
    return value;
  }
  throw new RangeError(`field "${key}": ${String(value)} is not a valid ${type}`);
}
