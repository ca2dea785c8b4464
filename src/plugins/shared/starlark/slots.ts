// What a script has asked of a series or a layout, kept on that shape under the script's own strings. A hit
// compares pointers, and neither converts text nor searches the metric.
import type { FieldType, Layout } from "../../../metric/layout.js";
import { detach, type Series } from "../../../metric/series.js";
import { ShapeCache } from "../../../metric/shape.js";
import { intern } from "../../../starlark/runtime/intern.js";
import { spend } from "../../../starlark/runtime/meter.js";
import { exportText, importText, spendOnSeries } from "./field-values.js";

const MAX_TAG_SLOTS = 12;
/** Beyond one for each field that the layout has. */
const MAX_EXTRA_FIELD_SLOTS = 16;
const MAX_KEPT_LENGTH = 256;

/**
 * One tag key on one series, whether or not the series has it. The slots of a series form a list whose head
 * stands for the series, and a change leads straight to the next series' head. With many series the time goes
 * into cache misses, so a step touches as few objects as it can.
 */
export class TagSlot {
  readonly series: Series;
  /** Undefined in a head that no script has used yet. */
  private key: string | undefined = undefined;
  private removed: TagSlot | undefined = undefined;
  private onlyValue: string | undefined = undefined;
  /** For `onlyValue`, or by value once there are several. */
  private changed: TagSlot | Map<string, TagSlot> | undefined = undefined;
  value: string | undefined = undefined;
  private next: TagSlot | undefined = undefined;

  constructor(series: Series) {
    this.series = series;
  }

  /** Call it on a head. */
  find(key: string): TagSlot {
    return this.key === key ? this : this.search(key, 1);
  }

  without(): TagSlot {
    return this.removed ?? this.remove();
  }

  with(value: string): TagSlot {
    const { changed, onlyValue } = this;
    if (onlyValue !== undefined) return value === onlyValue ? (changed as TagSlot) : this.change(value);
    return (changed as Map<string, TagSlot> | undefined)?.get(value) ?? this.change(value);
  }

  private search(key: string, count: number): TagSlot {
    if (this.next !== undefined) return this.next.key === key ? this.next : this.next.search(key, count + 1);
    const { series } = this;
    const isKept = series.isHot && count < MAX_TAG_SLOTS && key.length <= MAX_KEPT_LENGTH;
    const slot = isKept && this.key === undefined ? this : new TagSlot(series);
    spend(4 + (series.tagKeys.length >> 1));
    const value = series.tag(exportText(key));
    slot.value = value === undefined ? undefined : importText(value);
    slot.key = isKept ? intern(key) : key;
    if (isKept && slot !== this) this.next = slot;
    return slot;
  }

  private remove(): TagSlot {
    spendOnSeries(this.series);
    const next = tagSlotsOf(this.series.withoutTag(exportText(this.key!)));
    if (next.series.isHot) this.removed = next;
    return next;
  }

  private change(value: string): TagSlot {
    spendOnSeries(this.series);
    const next = tagSlotsOf(this.series.withTag(exportText(this.key!), exportText(value)));
    if (!next.series.isHot || value.length > MAX_KEPT_LENGTH) return next;
    const { changed, onlyValue } = this;
    this.onlyValue = changed === undefined ? detach(value) : undefined;
    this.changed =
      changed === undefined
        ? next
        : (changed instanceof Map ? changed : new Map([[onlyValue!, changed]])).set(detach(value), next);
    return next;
  }
}

const tagSlots = new ShapeCache((series: Series) => new TagSlot(series));

/** The head of a series' slots. Nothing is kept for a series that may never be seen again. */
export function tagSlotsOf(series: Series): TagSlot {
  return series.isHot ? tagSlots.get(series) : new TagSlot(series);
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
    const kept = intern(key);
    const slot = new FieldSlot(layout, kept);
    slots.set(kept, slot);
    return slot;
  }
}

export const fieldSlots = new ShapeCache((layout: Layout) => new FieldSlots(layout));
