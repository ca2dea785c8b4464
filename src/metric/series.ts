import { Doorkeeper } from "./doorkeeper.js";
import { Shape } from "./shape.js";
import { compareUtf8 } from "./text-order.js";

/** Series in the intern table, counting a long one as several. When it is full it starts anew. */
const MAX_INTERNED = 250_000;
const CHARACTERS_PER_WEIGHT = 256;
const NO_TAGS: readonly string[] = [];

const interned = new Map<string, Series>();
const doorkeeper = new Doorkeeper();
let internedWeight = 0;

export type Tags = Readonly<Record<string, string | undefined>>;

/**
 * A measurement name and its tags, sorted by key. Immutable and shared between metrics.
 * Equal series are nearly always one object, but only `key` is promised to be equal.
 */
export class Series extends Shape {
  readonly name: string;
  readonly tagKeys: readonly string[];
  readonly tagValues: readonly string[];
  private identity: string | undefined;
  /** Tag key, then its new value or undefined for its removal. */
  private tagSteps: Map<string, Map<string | undefined, Series>> | undefined = undefined;
  /** Most series only ever have one tag changed, which then needs no lookup. */
  private lastTagKey = "";
  private lastTagSteps: Map<string | undefined, Series> | undefined = undefined;
  /** And most of those only to one value: a host has one region. */
  private lastTagValue: string | undefined = undefined;
  private lastTagged: Series | undefined = undefined;
  private nameSteps: Map<string, Series> | undefined = undefined;

  private constructor(name: string, keys: readonly string[], values: readonly string[], key: string | undefined) {
    super(key !== undefined);
    this.name = name;
    this.tagKeys = keys;
    this.tagValues = values;
    this.identity = key;
  }

  /** Tags whose value is undefined are left out. */
  static of(name: string, tags?: Tags): Series {
    if (tags === undefined) return Series.intern(name, NO_TAGS, NO_TAGS);
    const keys: string[] = [];
    const values: string[] = [];
    for (const key of Object.keys(tags)) {
      const value = tags[key];
      if (value === undefined) continue;
      keys.push(key);
      values.push(value);
    }
    return Series.from(name, keys, values);
  }

  /** Takes over both arrays. Keys come in any order; of two equal ones the last wins. */
  static from(name: string, keys: string[], values: string[]): Series {
    return Series.intern(name, ...sortedTags(keys, values));
  }

  /** Like `from`, for a caller that knows that the series is new and may never return. */
  static transient(name: string, keys: string[], values: string[]): Series {
    return new Series(name, ...sortedTags(keys, values), undefined);
  }

  private static intern(name: string, keys: readonly string[], values: readonly string[]): Series {
    const key = identityOf(name, keys, values);
    const known = interned.get(key);
    if (known !== undefined) return known;
    if (!doorkeeper.isOpen(internedWeight) && !doorkeeper.admits(hashText(key))) {
      return new Series(name, keys, values, undefined);
    }
    if (internedWeight >= MAX_INTERNED) {
      interned.clear();
      internedWeight = 0;
    }
    const series = new Series(detach(name), keys.map(detach), values.map(detach), key);
    interned.set(key, series);
    internedWeight += series.weight;
    return series;
  }

  /** Equal for equal series and for no others. Key state by this. */
  get key(): string {
    return (this.identity ??= identityOf(this.name, this.tagKeys, this.tagValues));
  }

  tag(key: string): string | undefined {
    const keys = this.tagKeys;
    for (let i = 0; i < keys.length; i++) if (keys[i] === key) return this.tagValues[i];
    return undefined;
  }

  tags(): [key: string, value: string][] {
    return this.tagKeys.map((key, i) => [key, this.tagValues[i]!]);
  }

  withName(name: string): Series {
    if (name === this.name) return this;
    const known = this.nameSteps?.get(name);
    if (known !== undefined) return known;
    const next = this.derive(name, this.tagKeys, this.tagValues);
    if (next.isHot && this.charge(next.weight)) (this.nameSteps ??= new Map()).set(next.name, next);
    return next;
  }

  withTag(key: string, value: string): Series {
    return this.knownStep(key, value) ?? this.takeTagStep(key, value);
  }

  withoutTag(key: string): Series {
    return this.knownStep(key, undefined) ?? this.takeTagStep(key, undefined);
  }

  /** @internal A transient series with the same name and keys. */
  withTransientValues(values: readonly string[]): Series {
    return new Series(this.name, this.tagKeys, values, undefined);
  }

  /** The series with only the tags that `keep` accepts. Not cached: call it from a `ShapeCache`. */
  filterTags(keep: (key: string, value: string) => boolean): Series {
    const kept = this.tagKeys.map((key, i) => keep(key, this.tagValues[i]!));
    if (kept.every(Boolean)) return this;
    const isKept = (_: string, i: number): boolean => kept[i]!;
    return this.derive(this.name, this.tagKeys.filter(isKept), this.tagValues.filter(isKept));
  }

  protected get weight(): number {
    return 1 + Math.floor(this.key.length / CHARACTERS_PER_WEIGHT);
  }

  protected override forget(): void {
    super.forget();
    this.tagSteps = this.lastTagSteps = this.lastTagged = this.nameSteps = undefined;
  }

  private knownStep(key: string, value: string | undefined): Series | undefined {
    if (key !== this.lastTagKey) return this.tagSteps?.get(key)?.get(value);
    return value === this.lastTagValue ? this.lastTagged : this.lastTagSteps?.get(value);
  }

  private takeTagStep(key: string, value: string | undefined): Series {
    const next = this.changeTag(key, value);
    if (next.isHot && this.charge(next.weight)) {
      const steps = (this.tagSteps ??= new Map<string, Map<string | undefined, Series>>());
      let byValue = steps.get(key);
      if (byValue === undefined) steps.set(detach(key), (byValue = new Map<string | undefined, Series>()));
      this.lastTagKey = detach(key);
      this.lastTagValue = next.tag(key);
      this.lastTagged = next;
      this.lastTagSteps = byValue.set(this.lastTagValue, next);
    }
    return next;
  }

  private changeTag(key: string, value: string | undefined): Series {
    const { name, tagKeys, tagValues } = this;
    let at = 0;
    while (at < tagKeys.length && compareUtf8(tagKeys[at]!, key) < 0) at++;
    const exists = tagKeys[at] === key;
    if (value === undefined)
      return exists ? this.derive(name, tagKeys.toSpliced(at, 1), tagValues.toSpliced(at, 1)) : this;
    if (!exists) return this.derive(name, tagKeys.toSpliced(at, 0, key), tagValues.toSpliced(at, 0, value));
    return tagValues[at] === value ? this : this.derive(name, tagKeys, tagValues.with(at, value));
  }

  private derive(name: string, keys: readonly string[], values: readonly string[]): Series {
    return this.isHot ? Series.intern(name, keys, values) : new Series(name, keys, values, undefined);
  }

  /** @internal */
  override remember(cache: object, value: unknown): void {
    // Asking a cold series for its weight would build its key, which a flood of series never needs.
    if (this.isHot) super.remember(cache, value);
    else this.charge(0);
  }
}

function sortedTags(keys: string[], values: string[]): [keys: string[], values: string[]] {
  let sorted = true;
  for (let i = 1; sorted && i < keys.length; i++) sorted = compareUtf8(keys[i - 1]!, keys[i]!) < 0;
  if (sorted) return [keys, values];
  const order = keys
    .map((_, i) => i)
    .sort((a, b) => compareUtf8(keys[a]!, keys[b]!))
    .filter((index, i, all) => i === all.length - 1 || keys[all[i + 1]!] !== keys[index]);
  return [order.map((i) => keys[i]!), order.map((i) => values[i]!)];
}

/** Each part follows its length, so no text can pass for a separator. */
function identityOf(name: string, keys: readonly string[], values: readonly string[]): string {
  let identity = `${name.length}:${name}`;
  for (let i = 0; i < keys.length; i++)
    identity += `,${keys[i]!.length}:${keys[i]!}=${values[i]!.length}:${values[i]!}`;
  return identity;
}

function hashText(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash;
}

/** A copy that does not pin the document that `text` was sliced from. V8 copies short slices anyway. */
export function detach(text: string): string {
  return text.length < 13 ? text : ` ${text}`.slice(1);
}
