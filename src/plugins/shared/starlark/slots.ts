// What a script has asked of a series or a layout, kept on that shape under the script's own strings. A hit
// compares pointers, and neither converts text nor searches the metric.
import type { FieldType, Layout } from "../../../metric/layout.js";
import { detach, type Series } from "../../../metric/series.js";
import { ShapeCache } from "../../../metric/shape.js";
import { spend } from "../../../starlark/runtime/meter.js";
import { exportText, importText, spendOnSeries } from "./field-values.js";

const MAX_TAG_SLOTS = 12;
/** Beyond one for each field that the layout has. */
const MAX_EXTRA_FIELD_SLOTS = 16;
const MAX_KEPT_LENGTH = 256;

/** One tag key on one series, whether or not the series has it. A change leads straight to the next series' slots. */
class TagSlot {
  readonly key: string;
  readonly value: string | undefined;
  readonly next: TagSlot | undefined;
  private removed: TagSlots | undefined = undefined;
  private firstValue: string | undefined = undefined;
  private firstChanged: TagSlots | undefined = undefined;
  private otherChanges: Map<string, TagSlots> | undefined = undefined;
  private readonly series: Series;
  private readonly text: string;

  constructor(series: Series, key: string, next: TagSlot | undefined) {
    spend(4 + (series.tagKeys.length >> 1));
    this.key = key;
    this.next = next;
    this.series = series;
    this.text = exportText(key);
    const value = series.tag(this.text);
    this.value = value === undefined ? undefined : importText(value);
  }

  without(): TagSlots {
    return this.removed ?? this.remove();
  }

  with(value: string): TagSlots {
    if (this.otherChanges !== undefined) return this.otherChanges.get(value) ?? this.change(value);
    return value === this.firstValue ? this.firstChanged! : this.change(value);
  }

  private remove(): TagSlots {
    spendOnSeries(this.series);
    const next = tagSlotsOf(this.series.withoutTag(this.text));
    if (next.isKept) this.removed = next;
    return next;
  }

  private change(value: string): TagSlots {
    spendOnSeries(this.series);
    const next = tagSlotsOf(this.series.withTag(this.text, exportText(value)));
    if (!next.isKept || value.length > MAX_KEPT_LENGTH) return next;
    if (this.firstValue === undefined) [this.firstValue, this.firstChanged] = [detach(value), next];
    else (this.otherChanges ??= new Map([[this.firstValue, this.firstChanged!]])).set(detach(value), next);
    return next;
  }
}

export class TagSlots {
  readonly series: Series;
  /** False for a series that may never be seen again. */
  readonly isKept: boolean;
  private first: TagSlot | undefined = undefined;
  private count = 0;

  constructor(series: Series) {
    this.series = series;
    this.isKept = series.isHot;
  }

  find(key: string): TagSlot {
    for (let slot = this.first; slot !== undefined; slot = slot.next) if (slot.key === key) return slot;
    return this.add(key);
  }

  private add(key: string): TagSlot {
    if (!this.isKept || this.count === MAX_TAG_SLOTS || key.length > MAX_KEPT_LENGTH)
      return new TagSlot(this.series, key, undefined);
    this.count++;
    return (this.first = new TagSlot(this.series, keep(key), this.first));
  }
}

const tagSlots = new ShapeCache((series: Series) => new TagSlots(series));

export function tagSlotsOf(series: Series): TagSlots {
  return series.isHot ? tagSlots.get(series) : new TagSlots(series);
}

/** One field key on one layout. */
export class FieldSlot {
  readonly text: string;
  /** Negative if the layout lacks it. */
  readonly index: number;
  readonly isFloat: boolean;
  private readonly layout: Layout;
  private lastType: FieldType | undefined = undefined;
  private lastChanged: Layout;

  constructor(layout: Layout, key: string) {
    this.text = exportText(key);
    this.index = layout.indexOf(this.text);
    this.isFloat = this.index >= 0 && layout.typeAt(this.index) === "float";
    this.layout = this.lastChanged = layout;
  }

  with(type: FieldType): Layout {
    if (type !== this.lastType) {
      this.lastChanged = this.layout.with(this.text, type);
      this.lastType = type;
    }
    return this.lastChanged;
  }
}

export class FieldSlots {
  readonly layout: Layout;
  private readonly slots = new Map<string, FieldSlot>();
  private scriptKeys: readonly string[] | undefined = undefined;

  constructor(layout: Layout) {
    this.layout = layout;
  }

  /** As Starlark strings. */
  get keys(): readonly string[] {
    return (this.scriptKeys ??= this.layout.keys.map(importText));
  }

  find(key: string): FieldSlot {
    return this.slots.get(key) ?? this.add(key);
  }

  private add(key: string): FieldSlot {
    const { layout, slots } = this;
    if (slots.size >= layout.size + MAX_EXTRA_FIELD_SLOTS || key.length > MAX_KEPT_LENGTH)
      return new FieldSlot(layout, key);
    const kept = keep(key);
    const slot = new FieldSlot(layout, kept);
    slots.set(kept, slot);
    return slot;
  }
}

export const fieldSlots = new ShapeCache((layout: Layout) => new FieldSlots(layout));

/** V8 interns a string that names a property: the result pins no larger string, and equal ones are identical. */
function keep(text: string): string {
  const holder = Object.create(null) as Record<string, boolean>;
  holder[text] = true;
  return Object.keys(holder)[0]!;
}
