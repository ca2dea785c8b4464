import type { Matcher } from "../../../languages/glob.js";
import { formatGoFloat, parseGoFloat } from "../../../languages/go-number.js";
import { type JsonDocument, JsonKind } from "../../../languages/json/index.js";
import { type FieldType, type FieldValue, Layout } from "../../../metric/layout.js";
import { Metric } from "../../../metric/metric.js";
import { Series } from "../../../metric/series.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import { ParseError } from "../../../plugin/errors.js";
import { type KeyNode, KeyTree } from "../../shared/json/key-tree.js";
import { finiteNumber, longDigits } from "../../shared/json/numbers.js";
import type { TimeReader } from "../../shared/json/times.js";
import { nearMiss } from "../../shared/text/near-miss.js";

export interface FlattenerSettings {
  readonly defaultName: string;
  readonly nameKey: string;
  readonly timeKey: string;
  readonly readTime: TimeReader;
  readonly isTag: Matcher;
  readonly keepsText: Matcher;
  /** Told of each joined key when it is first met. */
  readonly onNewKey: (key: string) => void;
  /** Told of a key whose first string was a number in quotes, and was left out. */
  readonly onQuotedNumber: (key: string) => void;
}

interface Role {
  readonly isName: boolean;
  readonly isTime: boolean;
  readonly isTag: boolean;
  readonly keepsText: boolean;
  /** The last object in which the key was seen, by its number. */
  seenIn: number;
  hasDroppedText: boolean;
}

const NONE = -1;
/** Each step to a longer series copies its tags, so those past this many are added at once. */
const MAX_TAG_STEPS = 16;

/** Makes one metric of an object and all that is nested in it. */
export class Flattener {
  private readonly settings: FlattenerSettings;
  private readonly keys: KeyTree<Role>;
  private readonly untagged: Series;
  /** The metric so far. Only the first `layout.size` values count. */
  private series: Series;
  private layout = Layout.EMPTY;
  private readonly values: FieldValue[] = [];
  private readonly laterTags = new Map<string, string>();
  private objects = 0;
  private hasDuplicates = false;
  private timeNode = NONE;

  constructor(settings: FlattenerSettings) {
    const { nameKey, timeKey, isTag, keepsText } = settings;
    this.settings = settings;
    this.series = this.untagged = Series.of(settings.defaultName);
    this.keys = new KeyTree((name) => {
      settings.onNewKey(name);
      return {
        isName: name === nameKey && name !== "",
        isTime: name === timeKey && name !== "",
        isTag: isTag(name),
        keepsText: keepsText(name),
        seenIn: 0,
        hasDroppedText: false,
      };
    });
  }

  flatten(document: JsonDocument, object: number, now: Timestamp): Metric {
    this.hasDuplicates = false;
    this.collect(document, object);
    // Of two equal keys only the last counts. That is rare, so it is looked for only on a second pass.
    if (this.hasDuplicates) this.collect(document, object);
    const { seconds, nanos } = this.settings.timeKey === "" ? now : this.timeOf(document, object);
    return new Metric(this.series, this.layout, this.values.slice(0, this.layout.size), seconds, nanos);
  }

  private collect(document: JsonDocument, object: number): void {
    const { laterTags } = this;
    if (laterTags.size > 0) laterTags.clear();
    this.series = this.untagged;
    this.layout = Layout.EMPTY;
    this.timeNode = NONE;
    this.addObject(document, object, this.keys.root);
    if (laterTags.size === 0) return;
    const { name, tagKeys, tagValues } = this.series;
    this.series = Series.from(name, [...tagKeys, ...laterTags.keys()], [...tagValues, ...laterTags.values()]);
  }

  private setTag(key: string, value: string): void {
    if (this.series.tagKeys.length < MAX_TAG_STEPS) this.series = this.series.withTag(key, value);
    else this.laterTags.set(key, value);
  }

  private setField(key: string, value: FieldValue, type: FieldType): void {
    const { size } = this.layout;
    this.layout = this.layout.with(key, type);
    this.values[this.layout.size > size ? size : this.layout.indexOf(key)] = value;
  }

  private addObject(document: JsonDocument, object: number, place: KeyNode<Role>): void {
    if (this.hasDuplicates) {
      const lastByKey = new Map(document.children(object).map((value) => [document.string(value - 1), value]));
      for (const [key, value] of lastByKey) this.add(document, value, this.keys.child(place, key));
      return;
    }
    const number = ++this.objects;
    let child: KeyNode<Role> | undefined;
    for (let key = object + 1, end = document.after(object); key < end; key = document.after(key + 1)) {
      child = this.keys.member(place, child, document, key);
      if (child.role.seenIn === number) this.hasDuplicates = true;
      child.role.seenIn = number;
      this.add(document, key + 1, child);
    }
  }

  private add(document: JsonDocument, node: number, place: KeyNode<Role>): void {
    const kind = document.kind(node);
    const { name, role } = place;
    if (kind === JsonKind.null) return;
    if (kind === JsonKind.object) return this.addObject(document, node, place);
    if (kind === JsonKind.array) {
      for (let at = node + 1, end = document.after(node), index = 0; at < end; at = document.after(at))
        this.add(document, at, this.keys.child(place, index++));
      return;
    }
    if (role.isName && kind === JsonKind.string) this.series = this.series.withName(document.string(node));
    if (role.isTime) this.timeNode = node;
    else if (role.isTag) this.setTag(name, tagText(document, node));
    else if (kind === JsonKind.number) this.setField(name, finiteNumber(document, node), "float");
    else if (role.keepsText && kind === JsonKind.string) this.setField(name, document.string(node), "string");
    else if (role.keepsText) this.setField(name, kind === JsonKind.true, "bool");
    else if (kind === JsonKind.string && !role.hasDroppedText) this.noteDropped(place, document.string(node));
  }

  private noteDropped({ name, role }: KeyNode<Role>, text: string): void {
    role.hasDroppedText = true;
    if (!role.isName && parseGoFloat(text) !== undefined) this.settings.onQuotedNumber(name);
  }

  private timeOf(document: JsonDocument, object: number): Timestamp {
    const { timeKey, readTime } = this.settings;
    const node = this.timeNode;
    if (node === NONE) {
      const keys = document.children(object).map((value) => document.string(value - 1));
      const similar = nearMiss(timeKey, keys);
      const hint = similar === undefined ? "" : `; the object has ${JSON.stringify(similar)}`;
      throw new ParseError(`json_time_key ${JSON.stringify(timeKey)} could not be found${hint}`);
    }
    const kind = document.kind(node);
    return readTime(kind === JsonKind.string ? document.string(node) : document.raw(node), kind === JsonKind.number);
  }
}

function tagText(document: JsonDocument, node: number): string {
  const kind = document.kind(node);
  if (kind === JsonKind.string) return document.string(node);
  if (kind !== JsonKind.number) return document.raw(node);
  return longDigits(document, node) ?? formatGoFloat(finiteNumber(document, node), "f");
}
