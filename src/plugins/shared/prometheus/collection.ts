import { compileGlobs, type Matcher } from "../../../languages/glob.js";
import type { Metric, MetricKind } from "../../../metric/metric.js";
import { compareUtf8 } from "../../../metric/text-order.js";
import { compareTimes, type Timestamp } from "../../../metric/timestamp.js";
import * as option from "../../../plugin/option.js";
import { type FieldSample, sampleOfField } from "./field-sample.js";
import { boundTagOf, compareLabels, familyName, type Label, labelsKey, labelsOf, type Sanitization } from "./naming.js";

/** The order of families that share a name. */
const KIND_ORDER: readonly MetricKind[] = ["counter", "gauge", "untyped", "summary", "histogram"];
const SUFFIXES: Partial<Record<MetricKind, readonly string[]>> = {
  summary: ["_sum", "_count"],
  histogram: ["_sum", "_count", "_bucket"],
};
/** Long names and labels count as this much of a further sample. */
const CHARACTERS_PER_SAMPLE = 256;
const FULL = "the limit of samples that are held at once is reached";

export const metricTypesOption = option.table("Overrides the type of counters, gauges and untyped metrics by name.", {
  counter: option.strings("Globs for the Prometheus names that are counters.").map(compileGlobs),
  gauge: option.strings("Globs for the Prometheus names that are gauges. They win over `counter`.").map(compileGlobs),
});

export interface CollectionOptions {
  readonly sanitization: Sanitization;
  readonly stringAsLabel: boolean;
  readonly types: { readonly counter: Matcher; readonly gauge: Matcher };
  /** For a collection that outlives a batch. Beyond it, only known samples are updated. */
  readonly maxSamples?: number;
  /** A scrape fails unless each name has one type, so the first type of a name holds. */
  readonly isOneScrape?: boolean;
}

export interface SeriesState {
  readonly key: string;
  readonly labels: readonly Label[];
  readonly time: Timestamp;
  readonly nowMillis: number;
}

/** The newest state of one set of labels. A scalar has only a `value`; a distribution has the rest. */
export interface Member {
  labels: readonly Label[];
  time: Timestamp;
  addedMillis: number;
  value: number;
  sum: number;
  count: number;
  /** Counts by upper bound, or values by quantile, in the order of their arrival. */
  parts: Map<number, number> | undefined;
}

export interface Family {
  readonly name: string;
  readonly kind: MetricKind;
  readonly members: readonly Member[];
}

interface StoredFamily {
  readonly name: string;
  readonly kind: MetricKind;
  readonly members: Map<string, Member>;
}

/** Gathers metrics into Prometheus families, and keeps the newest value of each series. */
export class Collection {
  private readonly options: CollectionOptions;
  private readonly stored = new Map<string, StoredFamily>();
  private weight = 0;

  constructor(options: CollectionOptions) {
    this.options = options;
  }

  /** Takes the layout of metric version 2. `nowMillis` is what `expire` goes by. Says why, if a sample found no place. */
  add(metric: Metric, nowMillis = 0): string | undefined {
    const { sanitization, stringAsLabel } = this.options;
    const labels = labelsOf(metric, sanitization, stringAsLabel);
    const key = labelsKey(labels);
    const time = { seconds: metric.seconds, nanos: metric.nanos };
    let refusal: string | undefined;
    for (let i = 0; i < metric.values.length; i++) {
      const sample = sampleOfField(metric, i);
      const name = familyName(metric, metric.layout.keyAt(i), sanitization);
      if (typeof sample === "string" || name === "") continue;
      const member = this.member(name, metric.kind, key, labels, time);
      if (typeof member === "string") refusal = member;
      else if (compareTimes(time, member.time) >= 0) {
        member.time = time;
        member.addedMillis = nowMillis;
        refusal = this.record(member, sample) ?? refusal;
      }
    }
    return refusal;
  }

  /** Puts these samples in the place of all that the series with this key had. Says why, if they found none. */
  replace(name: string, kind: MetricKind, state: SeriesState, samples: readonly FieldSample[]): string | undefined {
    const member = this.member(name, kind, state.key, state.labels, state.time);
    if (typeof member === "string") return member;
    this.weight -= weightOf(member);
    member.labels = state.labels;
    member.time = state.time;
    member.addedMillis = state.nowMillis;
    member.sum = member.count = 0;
    member.parts = undefined;
    this.weight += weightOf(member);
    return samples.reduce<string | undefined>((refusal, sample) => this.record(member, sample) ?? refusal, undefined);
  }

  /** Forgets the series that were last added before this time. */
  expire(oldestMillis: number): void {
    for (const [familyKey, { name, members }] of this.stored) {
      for (const [key, member] of members) {
        if (member.addedMillis >= oldestMillis) continue;
        members.delete(key);
        this.weight -= weightOf(member);
      }
      if (members.size > 0) continue;
      this.stored.delete(familyKey);
      this.weight -= textWeight(name.length);
    }
  }

  /** In the order of their arrival, or sorted by name and labels. */
  families(sorted: boolean): Family[] {
    const families = Array.from(this.stored.values(), (each) => ({ ...each, members: [...each.members.values()] }));
    if (!sorted) return families;
    for (const { members } of families) members.sort((a, b) => compareLabels(a.labels, b.labels));
    return families.toSorted(
      (a, b) => compareUtf8(a.name, b.name) || KIND_ORDER.indexOf(a.kind) - KIND_ORDER.indexOf(b.kind),
    );
  }

  private kindOf(name: string, own: MetricKind): MetricKind {
    const { counter, gauge } = this.options.types;
    if (boundTagOf(own) !== undefined) return own;
    if (gauge(name)) return "gauge";
    return counter(name) ? "counter" : own;
  }

  private get isFull(): boolean {
    return this.weight >= (this.options.maxSamples ?? Infinity);
  }

  private member(
    name: string,
    own: MetricKind,
    key: string,
    labels: readonly Label[],
    time: Timestamp,
  ): Member | string {
    const { isOneScrape = false } = this.options;
    const familyKey = isOneScrape ? name : `${this.kindOf(name, own)} ${name}`;
    let family = this.stored.get(familyKey);
    if (family !== undefined && boundTagOf(family.kind) !== boundTagOf(own)) return clash(name, family);
    let member = family?.members.get(key);
    if (member !== undefined) return member;
    if (this.isFull) return FULL;
    if (family === undefined) {
      const rival = isOneScrape ? this.rivalOf(name, own) : undefined;
      if (rival !== undefined) return clash(name, rival);
      this.stored.set(familyKey, (family = { name, kind: this.kindOf(name, own), members: new Map() }));
      this.weight += textWeight(name.length);
    }
    family.members.set(key, (member = { labels, time, addedMillis: 0, value: 0, sum: 0, count: 0, parts: undefined }));
    this.weight += weightOf(member);
    return member;
  }

  /** The family whose lines a reader could not tell from those of this new one, as with `x` and `x_count`. */
  private rivalOf(name: string, kind: MetricKind): StoredFamily | undefined {
    const cut = name.lastIndexOf("_");
    const owner = cut < 0 ? undefined : this.stored.get(name.slice(0, cut));
    if (owner !== undefined && SUFFIXES[owner.kind]?.includes(name.slice(cut)) === true) return owner;
    return SUFFIXES[kind]?.map((suffix) => this.stored.get(name + suffix)).find(Boolean);
  }

  private record(member: Member, { part, value, bound }: FieldSample): string | undefined {
    if (part !== "bucket" && part !== "quantile") return void (member[part] = value);
    const parts = (member.parts ??= new Map());
    if (!parts.has(bound)) {
      if (this.isFull) return FULL;
      this.weight++;
    }
    return void parts.set(bound, value);
  }
}

function clash(name: string, rival: StoredFamily): string {
  return `"${name}" clashes with the ${rival.kind} "${rival.name}"`;
}

function weightOf({ labels, parts }: Member): number {
  let characters = 0;
  for (const { name, value } of labels) characters += name.length + value.length;
  return 1 + textWeight(characters) + (parts?.size ?? 0);
}

function textWeight(characters: number): number {
  return Math.floor(characters / CHARACTERS_PER_SAMPLE);
}
