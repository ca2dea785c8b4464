import type { Series } from "../../../metric/series.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import { Distribution, type MetricBuilder } from "./metric-builder.js";

/** Past this many lines, what is held leaves as soon as another distribution starts; at twice as many, at once. */
export const MAX_HELD_LINES = 100_000;
/** The format wants a family's lines together. A document this small is forgiven for mixing them. */
const LINES_HELD_ACROSS_FAMILIES = 1000;

class OpenDistribution extends Distribution {
  readonly family: MetricBuilder;
  readonly series: Series;
  time: Timestamp;

  constructor(family: MetricBuilder, series: Series, time: Timestamp) {
    super();
    this.family = family;
    this.series = series;
    this.time = time;
    this.sum = 0;
  }
}

/** The histograms and summaries of a text document, which may get more lines anywhere further down. */
export class OpenDistributions {
  private readonly families = new Map<MetricBuilder, Map<string, OpenDistribution>>();
  private last: OpenDistribution | undefined = undefined;
  private heldLines = 0;

  /** The distribution that a line with these labels adds to. A new one starts with the time `now`. */
  find(family: MetricBuilder, labels: Series, now: Timestamp): OpenDistribution {
    const boundLabel = family.boundLabel!;
    if (++this.heldLines > 2 * MAX_HELD_LINES) this.flush();
    if (this.last?.family === family && isSameBut(boundLabel, labels, this.last.series)) return this.last;
    const series = labels.withoutTag(boundLabel);
    return (this.last = this.families.get(family)?.get(series.key) ?? this.open(family, series, now));
  }

  endFamily(): void {
    if (this.heldLines > LINES_HELD_ACROSS_FAMILIES) this.flush();
  }

  flush(): void {
    for (const members of this.families.values())
      for (const open of members.values()) open.family.distribution(open.series, open, open.time);
    this.families.clear();
    this.last = undefined;
    this.heldLines = 0;
  }

  private open(family: MetricBuilder, series: Series, now: Timestamp): OpenDistribution {
    if (this.heldLines > MAX_HELD_LINES) this.flush();
    let members = this.families.get(family);
    if (members === undefined) this.families.set(family, (members = new Map<string, OpenDistribution>()));
    const open = new OpenDistribution(family, series, now);
    members.set(series.key, open);
    return open;
  }
}

/** Whether `labels` without `ignored` has the tags of `series`. */
function isSameBut(ignored: string, { tagKeys, tagValues }: Series, series: Series): boolean {
  let matched = 0;
  for (let i = 0; i < tagKeys.length; i++) {
    if (tagKeys[i] === ignored) continue;
    if (tagValues[i] !== series.tagValues[matched] || tagKeys[i] !== series.tagKeys[matched]) return false;
    matched++;
  }
  return matched === series.tagKeys.length;
}
