// `metric.tags` and `metric.fields`. As in Telegraf, they act like dicts but have no `len`.
import { type FieldValue, Layout } from "../../../metric/layout.js";
import type { Metric } from "../../../metric/metric.js";
import { Series } from "../../../metric/series.js";
import { fail } from "../../../starlark/errors.js";
import { MAPPING_METHODS } from "../../../starlark/library/mapping-methods.js";
import type { Methods } from "../../../starlark/runtime/builtin.js";
import { Mapping, type Pair } from "../../../starlark/runtime/dict.js";
import { ArrayCursor } from "../../../starlark/runtime/iteration.js";
import { checkElements, spend } from "../../../starlark/runtime/meter.js";
import { Float } from "../../../starlark/runtime/numbers.js";
import { quote } from "../../../starlark/runtime/repr.js";
import type { Cursor, Instance, Key, Value } from "../../../starlark/runtime/value.js";
import { exportText, fieldTypeOf, importText, scriptValue, spendOnSeries } from "./field-values.js";
import { type FieldSlot, type FieldSlots, fieldSlots, type TagSlot, tagSlotsOf } from "./slots.js";

/** Beyond this many fields, a change makes a layout that is unlikely to be cached. */
const MANY_FIELDS = 256;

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

  /** As Starlark strings. */
  protected abstract keys(): readonly string[];

  shift(): Pair {
    this.checkUnlocked("delete");
    const [first] = this.keys();
    if (first === undefined) fail(`popitem(): ${this.type === "Tags" ? "tag" : "field"} dictionary is empty`);
    return [first, this.delete(first) as Value];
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
    return new ArrayCursor(keys, this);
  }

  protected checkUnlocked(verb: string): void {
    if (this.loops > 0) fail(`cannot ${verb} during iteration`);
  }
}

function asString(key: Value, reason = "key must be of type 'str'"): string {
  return typeof key === "string" ? key : fail(reason);
}

export class TagsView extends View {
  private lastSlots: TagSlot | undefined = undefined;

  get type(): string {
    return "Tags";
  }

  override truth(): boolean {
    return this.owner.metric.series.tagKeys.length > 0;
  }

  get(key: Value): Value | undefined {
    return this.slots().find(asString(key)).value;
  }

  override index(key: Value): Value {
    return this.found(key, this.get(key));
  }

  setIndex(key: Value, value: Value): void {
    this.checkUnlocked("insert");
    const slot = this.slots().find(asString(key, "tag key must be of type 'str'"));
    this.moveTo(slot.with(asString(value, "tag value must be of type 'str'")));
  }

  delete(key: Value): Value | undefined {
    this.checkUnlocked("delete");
    const slot = this.slots().find(asString(key));
    if (slot.value !== undefined) this.moveTo(slot.without());
    return slot.value;
  }

  clear(): void {
    this.checkUnlocked("delete");
    const { metric } = this.owner;
    spendOnSeries(metric.series);
    metric.series = Series.of(metric.name);
  }

  pairs(): Pair[] {
    const { tagKeys, tagValues } = this.owner.metric.series;
    spend(tagKeys.length * 2);
    return tagKeys.map((key, i) => [importText(key), importText(tagValues[i]!)]);
  }

  protected keys(): readonly string[] {
    return this.owner.metric.series.tagKeys.map(importText);
  }

  private slots(): TagSlot {
    const { series } = this.owner.metric;
    return this.lastSlots?.series === series ? this.lastSlots : (this.lastSlots = tagSlotsOf(series));
  }

  private moveTo(slots: TagSlot): void {
    this.lastSlots = slots;
    this.owner.metric.series = slots.series;
  }
}

export class FieldsView extends View {
  private lastSlots: FieldSlots | undefined = undefined;

  get type(): string {
    return "Fields";
  }

  override truth(): boolean {
    return this.owner.metric.values.length > 0;
  }

  get(key: Value): Value | undefined {
    return this.read(this.slots().find(asString(key)));
  }

  override index(key: Value): Value {
    return this.found(key, this.get(key));
  }

  setIndex(key: Value, value: Value): void {
    this.checkUnlocked("insert");
    const { metric } = this.owner;
    const { values } = metric;
    const slot = this.slots().find(asString(key, "field key must be of type 'str'"));
    if (values.length > MANY_FIELDS) {
      spend(slot.index < 0 ? 100 + (values.length >> 4) : values.length >> 4);
      checkElements(values.length + 1);
    }
    const type = fieldTypeOf(value);
    const stored =
      value instanceof Float ? value.value : typeof value === "string" ? exportText(value) : (value as FieldValue);
    metric.layout = slot.with(type);
    if (slot.index < 0) values.push(stored);
    else values[slot.index] = stored;
  }

  delete(key: Value): Value | undefined {
    this.checkUnlocked("delete");
    const { metric } = this.owner;
    const slot = this.slots().find(asString(key));
    const value = this.read(slot);
    spend(metric.values.length >> 2);
    if (value !== undefined) metric.removeField(slot.text);
    return value;
  }

  clear(): void {
    this.checkUnlocked("delete");
    const { metric } = this.owner;
    metric.layout = Layout.EMPTY;
    metric.values = [];
  }

  pairs(): Pair[] {
    const { layout, values } = this.owner.metric;
    spend(values.length * 2);
    return this.keys().map((key, i) => [key, scriptValue(values[i]!, layout.typeAt(i) === "float")]);
  }

  protected keys(): readonly string[] {
    return this.slots().keys;
  }

  private read({ index, isFloat }: FieldSlot): Value | undefined {
    return index < 0 ? undefined : scriptValue(this.owner.metric.values[index]!, isFloat);
  }

  private slots(): FieldSlots {
    const { layout } = this.owner.metric;
    return this.lastSlots?.layout === layout ? this.lastSlots : (this.lastSlots = fieldSlots.get(layout));
  }
}
