/** The median is that of this many latest values. */
const MEDIAN_WINDOW = 1000;

/** The statistics of one timer or histogram, in bounded memory. */
export class Timing {
  count = 0;
  sum = 0;
  lower: number;
  upper: number;
  /** Sums are taken around the first value, which keeps the variance of large numbers precise. */
  private readonly origin: number;
  private offsets = 0;
  private squaredOffsets = 0;
  private readonly latest: number[] = [];
  private nextLatest = 0;
  private readonly sample: number[] = [];
  private readonly sampleLimit: number;

  /** `first` is still to be added. */
  constructor(first: number, sampleLimit: number) {
    this.origin = this.lower = this.upper = first;
    this.sampleLimit = sampleLimit;
  }

  get valuesHeld(): number {
    return this.latest.length + this.sample.length;
  }

  get mean(): number {
    return this.origin + this.offsets / this.count;
  }

  get stddev(): number {
    return Math.sqrt(Math.max(0, (this.squaredOffsets - this.offsets ** 2 / this.count) / this.count));
  }

  get median(): number {
    const sorted = Float64Array.from(this.latest).sort();
    const middle = sorted.length >> 1;
    return sorted.length % 2 === 1 ? sorted[middle]! : (sorted[middle - 1]! + sorted[middle]!) / 2;
  }

  /** A tiny sample rate must not mean endless work: repeats beyond a full window go only into the sums. */
  add(value: number, repeats: number): void {
    const singly = Math.min(repeats, MEDIAN_WINDOW);
    for (let i = 0; i < singly; i++) {
      this.total(value, 1);
      this.keep(value);
    }
    if (repeats > singly) this.total(value, repeats - singly);
    if (value > this.upper) this.upper = value;
    if (value < this.lower) this.lower = value;
  }

  percentiles(ranks: readonly number[]): number[] {
    const sorted = Float64Array.from(this.sample).sort();
    const last = sorted.length - 1;
    return ranks.map((rank) => sorted[Math.max(0, Math.min(Math.trunc((sorted.length * rank) / 100), last))]!);
  }

  private total(value: number, weight: number): void {
    const offset = value - this.origin;
    this.count += weight;
    this.sum += value * weight;
    this.offsets += offset * weight;
    this.squaredOffsets += offset * offset * weight;
  }

  private keep(value: number): void {
    const { sample, sampleLimit } = this;
    this.latest[this.nextLatest] = value;
    this.nextLatest = (this.nextLatest + 1) % MEDIAN_WINDOW;
    if (sample.length < sampleLimit) sample.push(value);
    else if (sampleLimit > 0) sample[Math.floor(Math.random() * sampleLimit)] = value;
  }
}
