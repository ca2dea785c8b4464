import type { Metric } from "../../../metric/metric.js";
import { type FieldSample, sampleOfField } from "../../shared/prometheus/field-sample.js";
import { familyName, type Label, labelsKey, labelsOf, sortLabels } from "../../shared/prometheus/naming.js";
import { histogramOfFields, type NativeHistogram } from "../../shared/prometheus/native-histogram.js";
import { formatNumber, millisOf } from "../../shared/prometheus/numbers.js";

export interface TimeSeries {
  readonly labels: readonly Label[];
  readonly samples: { value: number; readonly millis: number }[];
  native: { readonly histogram: NativeHistogram; readonly millis: number } | undefined;
}

/** What the samples of one metric share. */
interface Origin {
  readonly labels: readonly Label[];
  readonly key: string;
  readonly millis: number;
}

const LAST_BUCKET: Label = { name: "le", value: "+Inf" };
const OUT_OF_ORDER = "it is older than a sample of the same series in its batch";

/** Sorts the fields of a batch into the series of a remote write request. */
export class SeriesBatch {
  readonly series = new Map<string, TimeSeries>();
  private readonly stringAsLabel: boolean;
  private readonly onSkipped: (metric: Metric, key: string, reason: string) => void;

  constructor(stringAsLabel: boolean, onSkipped: (metric: Metric, key: string, reason: string) => void) {
    this.stringAsLabel = stringAsLabel;
    this.onSkipped = onSkipped;
  }

  add(metric: Metric): void {
    const labels = labelsOf(metric, "legacy", this.stringAsLabel).filter(
      ({ name, value }) => value !== "" && name !== "__name__",
    );
    const origin = { labels, key: labelsKey(sortLabels(labels)), millis: millisOf(metric) };
    const histogram = metric.kind === "histogram" ? histogramOfFields(metric) : undefined;
    if (histogram !== undefined) return this.addNative(metric, histogram, origin);
    for (let i = 0; i < metric.values.length; i++) {
      if (this.stringAsLabel && typeof metric.values[i] === "string") continue;
      const reason = this.addField(metric, i, origin);
      if (reason !== undefined) this.onSkipped(metric, metric.layout.keyAt(i), reason);
    }
  }

  private addNative(metric: Metric, histogram: NativeHistogram, origin: Origin): void {
    const series = this.find(metric.name, origin);
    if (origin.millis < (series.native?.millis ?? -Infinity)) this.onSkipped(metric, "count", OUT_OF_ORDER);
    else series.native = { histogram, millis: origin.millis };
  }

  /** Gives the reason if the field is left out. */
  private addField(metric: Metric, index: number, origin: Origin): string | undefined {
    const name = familyName(metric, metric.layout.keyAt(index), "legacy");
    if (name === "") return "nothing is left of its name";
    const sample = sampleOfField(metric, index);
    if (typeof sample === "string") return sample;
    if (metric.kind === "histogram") this.completeHistogram(name, sample, origin);
    const { samples } = this.seriesOf(name, sample, origin);
    const last = samples.at(-1);
    if (last !== undefined && origin.millis < last.millis) return OUT_OF_ORDER;
    if (last?.millis === origin.millis) last.value = sample.value;
    else samples.push({ value: sample.value, millis: origin.millis });
    return undefined;
  }

  /** Receivers expect a sum, a count and a last bucket, even if the batch lacks them. */
  private completeHistogram(name: string, { part, value }: FieldSample, origin: Origin): void {
    if (part === "sum") return;
    const { millis } = origin;
    const lastBucket = this.find(`${name}_bucket`, origin, LAST_BUCKET).samples;
    if (part === "count") {
      if (lastBucket.length === 0) lastBucket.push({ value, millis });
      else if (lastBucket.length === 1 && lastBucket[0]!.value === 0) lastBucket[0] = { value, millis };
      return;
    }
    const totals = ["sum", "count"].map((suffix) => this.find(`${name}_${suffix}`, origin).samples);
    for (const samples of [lastBucket, ...totals]) if (samples.length === 0) samples.push({ value: 0, millis });
  }

  private seriesOf(name: string, { part, bound }: FieldSample, origin: Origin): TimeSeries {
    if (part === "value") return this.find(name, origin);
    if (part === "quantile") return this.find(name, origin, { name: "quantile", value: formatNumber(bound) });
    if (part === "bucket") return this.find(`${name}_bucket`, origin, { name: "le", value: formatNumber(bound) });
    return this.find(`${name}_${part}`, origin);
  }

  private find(name: string, origin: Origin, extra?: Label): TimeSeries {
    const own = [{ name: "__name__", value: name }, ...(extra === undefined ? [] : [extra])];
    const key = labelsKey(own) + origin.key;
    let series = this.series.get(key);
    if (series === undefined)
      this.series.set(
        key,
        (series = { labels: sortLabels([...own, ...origin.labels]), samples: [], native: undefined }),
      );
    return series;
  }
}
