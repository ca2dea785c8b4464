import { compileGlobs, type Matcher } from "../../../languages/glob.js";
import type { Metric, MetricKind } from "../../../metric/metric.js";
import { compareUtf8 } from "../../../metric/text-order.js";
import { compareTimes, type Timestamp } from "../../../metric/timestamp.js";
import * as option from "../../../plugin/option.js";
import { type FieldSample, sampleOfField } from "./field-sample.js";
import { boundTagOf, compareLabels, familyName, type Label, labelsKey, labelsOf, type Sanitization } from "./naming.js";

/** The order of families that share a name. */
const KIND_ORDER: readonly MetricKind[] = ["counter", "gauge", "untyped", "summary", "histogram"];

export const metricTypesOption = option.table("Overrides the type of counters, gauges and untyped metrics by name.", {
  counter: option.strings("Globs for the Prometheus names that are counters.").map(compileGlobs),
  gauge: option.strings("Globs for the Prometheus names that are gauges. They win over `counter`.").map(compileGlobs),
});

export interface CollectionOptions {
  readonly sanitization: Sanitization;
  readonly stringAsLabel: boolean;
  readonly types: { readonly counter: Matcher; readonly gauge: Matcher };
}

/** The newest state of one set of labels. A scalar has only a `value`; a distribution has the rest. */
export interface Member {
  readonly labels: readonly Label[];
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

  constructor(options: CollectionOptions) {
    this.options = options;
  }

  /** `nowMillis` is what `expire` goes by. */
  add(metric: Metric, nowMillis = 0): void {
    const { sanitization, stringAsLabel } = this.options;
    const labels = labelsOf(metric, sanitization, stringAsLabel);
    const key = labelsKey(labels);
    const time = { seconds: metric.seconds, nanos: metric.nanos };
    for (let i = 0; i < metric.values.length; i++) {
      const sample = sampleOfField(metric, i);
      const name = familyName(metric, metric.layout.keyAt(i), sanitization);
      if (typeof sample === "string" || name === "") continue;
      const { members } = this.family(name, this.kindOf(name, metric.kind));
      let member = members.get(key);
      if (member === undefined)
        members.set(key, (member = { labels, time, addedMillis: 0, value: 0, sum: 0, count: 0, parts: undefined }));
      if (compareTimes(time, member.time) < 0) continue;
      member.time = time;
      member.addedMillis = nowMillis;
      record(member, sample);
    }
  }

  /** Forgets the series that were last added before this time. */
  expire(oldestMillis: number): void {
    for (const [familyKey, { members }] of this.stored) {
      for (const [key, member] of members) if (member.addedMillis < oldestMillis) members.delete(key);
      if (members.size === 0) this.stored.delete(familyKey);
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

  private family(name: string, kind: MetricKind): StoredFamily {
    const key = `${kind} ${name}`;
    let family = this.stored.get(key);
    if (family === undefined) this.stored.set(key, (family = { name, kind, members: new Map() }));
    return family;
  }
}

function record(member: Member, { part, value, bound }: FieldSample): void {
  if (part === "bucket" || part === "quantile") (member.parts ??= new Map()).set(bound, value);
  else member[part] = value;
}
