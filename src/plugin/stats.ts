import { Metric } from "../metric/metric.js";
import { Series, type Tags } from "../metric/series.js";
import type { Timestamp } from "../metric/timestamp.js";

/** A whole number that `inputs.internal` reports. Add to it, or set it for a gauge. */
export class Stat {
  value = 0;

  read(): number {
    return Math.round(this.value);
  }
}

/** Reports the mean of what was recorded since the last report. */
export class Timing extends Stat {
  private total = 0;
  private count = 0;

  record(nanos: number): void {
    this.total += nanos;
    this.value = this.total / ++this.count;
  }

  override read(): number {
    this.total = this.count = 0;
    return super.read();
  }
}

/** The fields of one `internal_*` series. */
export class StatGroup {
  readonly fields = new Map<string, Stat>();

  counter(field: string): Stat {
    if (!this.fields.has(field)) this.fields.set(field, new Stat());
    return this.fields.get(field)!;
  }

  timing(field: string): Timing {
    const known = this.fields.get(field);
    const timing = known instanceof Timing ? known : new Timing();
    this.fields.set(field, timing);
    return timing;
  }
}

/** The statistics of one agent. */
export class Stats {
  private readonly groups = new Map<string, { series: Series; group: StatGroup }>();

  /** The group that is reported as `internal_<name>` with these tags. */
  group(name: string, tags: Tags = {}): StatGroup {
    const series = Series.of(`internal_${name}`, tags);
    if (!this.groups.has(series.key)) this.groups.set(series.key, { series, group: new StatGroup() });
    return this.groups.get(series.key)!.group;
  }

  /** Forgets the groups of a plugin that a reload removed. */
  removeTagged(key: string, value: string): void {
    for (const [identity, { series }] of this.groups) if (series.tag(key) === value) this.groups.delete(identity);
  }

  report(time: Timestamp): Metric[] {
    return Array.from(this.groups.values(), ({ series, group }) => {
      const metric = Metric.inSeries(series, time);
      for (const [field, stat] of group.fields) metric.setField(field, stat.read(), "int");
      return metric;
    });
  }
}
