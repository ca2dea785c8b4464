// `metric.tags` and `metric.fields`. As in Telegraf, they act like dicts but have no `len`.
import { Layout } from "../../../metric/layout.js";
import type { Metric } from "../../../metric/metric.js";
import { Series } from "../../../metric/series.js";
import { fail } from "../../../starlark/errors.js";
import { MAPPING_METHODS } from "../../../starlark/library/mapping-methods.js";
import type { Methods } from "../../../starlark/runtime/builtin.js";
import { Mapping, type Pair } from "../../../starlark/runtime/dict.js";
import { ArrayCursor } from "../../../starlark/runtime/iteration.js";
import { spend } from "../../../starlark/runtime/meter.js";
import { quote } from "../../../starlark/runtime/repr.js";
import type { Cursor, Instance, Key, Value } from "../../../starlark/runtime/value.js";
import { exportText, importText, readField, writeField } from "./field-values.js";

/** The script's value for the metric, which may be pointed at another metric later. */
export interface Owner extends Instance {
  readonly metric: Metric;
}

export abstract class View extends Mapping {
  declare readonly owner: Owner;
  declare loops: number;

  constructor(owner: Owner) {
    super();
    this.owner = owner;
    this.loops = 0;
  }

  protected abstract keys(): readonly string[];

  shift(): Pair {
    this.checkUnlocked("delete");
    const [first] = this.keys();
    if (first === undefined) fail(`popitem(): ${this.type === "Tags" ? "tag" : "field"} dictionary is empty`);
    const key = importText(first);
    return [key, this.delete(key) as Value];
  }

  override truth(): boolean {
    return this.keys().length > 0;
  }

  override key(): Key {
    return fail("not hashable");
  }

  override freeze(): Iterable<Value> {
    return [this.owner];
  }

  override methods(): Methods {
    return MAPPING_METHODS;
  }

  override describeMissingAttribute(name: string): string {
    return `no such method ${quote(name)}`;
  }

  override iterate(): Cursor {
    const keys = this.keys();
    spend(keys.length);
    return new ArrayCursor(keys.map(importText), this);
  }

  protected checkUnlocked(verb: string): void {
    if (this.loops > 0) fail(`cannot ${verb} during iteration`);
  }
}

function textOf(key: Value, reason = "key must be of type 'str'"): string {
  return typeof key === "string" ? exportText(key) : fail(reason);
}

export class TagsView extends View {
  get type(): string {
    return "Tags";
  }

  get(key: Value): Value | undefined {
    const value = this.owner.metric.series.tag(textOf(key));
    return value === undefined ? undefined : importText(value);
  }

  setIndex(key: Value, value: Value): void {
    this.checkUnlocked("insert");
    this.change().setTag(
      textOf(key, "tag key must be of type 'str'"),
      textOf(value, "tag value must be of type 'str'"),
    );
  }

  delete(key: Value): Value | undefined {
    this.checkUnlocked("delete");
    const name = textOf(key);
    const value = this.owner.metric.series.tag(name);
    if (value === undefined) return undefined;
    this.change().removeTag(name);
    return importText(value);
  }

  clear(): void {
    this.checkUnlocked("delete");
    const metric = this.change();
    metric.series = Series.of(metric.name);
  }

  pairs(): Pair[] {
    const { tagKeys, tagValues } = this.owner.metric.series;
    spend(tagKeys.length * 2);
    return tagKeys.map((key, i) => [importText(key), importText(tagValues[i]!)]);
  }

  protected keys(): readonly string[] {
    return this.owner.metric.series.tagKeys;
  }

  /** A change may build a whole new series. */
  private change(): Metric {
    const { metric } = this.owner;
    spend(16 + metric.series.tagKeys.length * 4);
    return metric;
  }
}

export class FieldsView extends View {
  get type(): string {
    return "Fields";
  }

  get(key: Value): Value | undefined {
    const { metric } = this.owner;
    const index = metric.layout.indexOf(textOf(key));
    return index < 0 ? undefined : readField(metric, index);
  }

  setIndex(key: Value, value: Value): void {
    this.checkUnlocked("insert");
    writeField(this.owner.metric, textOf(key, "field key must be of type 'str'"), value);
  }

  delete(key: Value): Value | undefined {
    this.checkUnlocked("delete");
    const { metric } = this.owner;
    const name = textOf(key);
    const index = metric.layout.indexOf(name);
    if (index < 0) return undefined;
    const value = readField(metric, index);
    spend(metric.values.length >> 2);
    metric.removeField(name);
    return value;
  }

  clear(): void {
    this.checkUnlocked("delete");
    const { metric } = this.owner;
    metric.layout = Layout.EMPTY;
    metric.values = [];
  }

  pairs(): Pair[] {
    const { metric } = this.owner;
    spend(metric.values.length * 2);
    return metric.layout.keys.map((key, i) => [importText(key), readField(metric, i)]);
  }

  protected keys(): readonly string[] {
    return this.owner.metric.layout.keys;
  }
}
