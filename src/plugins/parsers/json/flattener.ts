import type { Matcher } from "../../../languages/glob.js";
import { formatGoFloat, parseGoFloat } from "../../../languages/go-number.js";
import { type JsonDocument, JsonKind } from "../../../languages/json/index.js";
import { Metric } from "../../../metric/metric.js";
import { Series } from "../../../metric/series.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import { ParseError } from "../../../plugin/errors.js";
import { type KeyNode, KeyTree } from "../../shared/json/key-tree.js";
import { finiteNumber, longDigits } from "../../shared/json/numbers.js";
import type { TimeReader } from "../../shared/json/times.js";

export interface FlattenerSettings {
  readonly defaultName: string;
  readonly nameKey: string;
  readonly timeKey: string;
  readonly readTime: TimeReader;
  readonly isTag: Matcher;
  readonly keepsText: Matcher;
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

/** Makes one metric of an object and all that is nested in it. */
export class Flattener {
  private readonly settings: FlattenerSettings;
  private readonly keys: KeyTree<Role>;
  private readonly series: Series;
  private objects = 0;
  private hasDuplicates = false;
  private timeNode = NONE;

  constructor(settings: FlattenerSettings) {
    const { nameKey, timeKey, isTag, keepsText } = settings;
    this.settings = settings;
    this.series = Series.of(settings.defaultName);
    this.keys = new KeyTree((name) => ({
      isName: name === nameKey && name !== "",
      isTime: name === timeKey && name !== "",
      isTag: isTag(name),
      keepsText: keepsText(name),
      seenIn: 0,
      hasDroppedText: false,
    }));
  }

  flatten(document: JsonDocument, object: number, now: Timestamp): Metric {
    this.hasDuplicates = false;
    let metric = this.collect(document, object, now);
    // Of two equal keys only the last counts. That is rare, so it is looked for only on a second pass.
    if (this.hasDuplicates) metric = this.collect(document, object, now);
    if (this.settings.timeKey !== "") metric.setTime(this.timeOf(document, object));
    // A copy has no spare room in its values, which counts while a whole array's metrics are held.
    return metric.copy();
  }

  private collect(document: JsonDocument, object: number, now: Timestamp): Metric {
    const metric = Metric.inSeries(this.series, now);
    this.timeNode = NONE;
    this.addObject(metric, document, object, this.keys.root);
    return metric;
  }

  private addObject(metric: Metric, document: JsonDocument, object: number, place: KeyNode<Role>): void {
    if (this.hasDuplicates) {
      const lastByKey = new Map(document.children(object).map((value) => [document.string(value - 1), value]));
      for (const [key, value] of lastByKey) this.add(metric, document, value, this.keys.child(place, key));
      return;
    }
    const number = ++this.objects;
    for (let key = object + 1, end = document.after(object); key < end; key = document.after(key + 1)) {
      const child = this.keys.child(place, document.string(key));
      if (child.role.seenIn === number) this.hasDuplicates = true;
      child.role.seenIn = number;
      this.add(metric, document, key + 1, child);
    }
  }

  private add(metric: Metric, document: JsonDocument, node: number, place: KeyNode<Role>): void {
    const kind = document.kind(node);
    const { name, role } = place;
    if (kind === JsonKind.null) return;
    if (kind === JsonKind.object) return this.addObject(metric, document, node, place);
    if (kind === JsonKind.array) {
      for (let at = node + 1, end = document.after(node), index = 0; at < end; at = document.after(at))
        this.add(metric, document, at, this.keys.child(place, index++));
      return;
    }
    if (role.isName && kind === JsonKind.string) metric.setName(document.string(node));
    if (role.isTime) this.timeNode = node;
    else if (role.isTag) metric.setTag(name, tagText(document, node));
    else if (kind === JsonKind.number) metric.setField(name, finiteNumber(document, node), "float");
    else if (role.keepsText)
      metric.setField(name, kind === JsonKind.string ? document.string(node) : kind === JsonKind.true);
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
      const similar = keys.find((key) => key !== timeKey && key.trim().toLowerCase() === timeKey.toLowerCase());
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
