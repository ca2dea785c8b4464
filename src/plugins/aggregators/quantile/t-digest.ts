// Dunning's t-digest in its clustering form: each value joins the nearest centroid if that has room,
// and centroids have the less room the nearer they are to either end.
import { firstAtLeast } from "../../shared/aggregation/search.js";
import type { Estimator } from "./estimator.js";

/** Sorted input makes a centroid of each value. At this many times the compression, they are clustered anew. */
const CENTROIDS_PER_COMPRESSION = 20;
const GOLDEN_RATIO = 0.618_033_988_749_895;

export class TDigest implements Estimator {
  count = 0;
  private means: number[] = [];
  private weights: number[] = [];
  private readonly compression: number;

  constructor(compression: number) {
    this.compression = compression;
  }

  add(value: number): void {
    this.absorb(value, 1);
    if (this.means.length > CENTROIDS_PER_COMPRESSION * this.compression) this.recluster();
  }

  quantiles(fractions: readonly number[]): number[] {
    const { means } = this;
    let passed = 0;
    const centres = this.weights.map((weight) => (passed += weight) - (weight + 1) / 2);
    return fractions.map((fraction) => {
      const rank = fraction * (this.count - 1);
      const upper = firstAtLeast(centres, rank);
      if (upper === means.length) return means.at(-1)!;
      if (upper === 0 || centres[upper] === rank) return means[upper]!;
      const [from, to] = [centres[upper - 1]!, centres[upper]!];
      return means[upper - 1]! * ((to - rank) / (to - from)) + means[upper]! * ((rank - from) / (to - from));
    });
  }

  private absorb(value: number, weight: number): void {
    const { means, weights } = this;
    const place = firstAtLeast(means, value);
    const host = this.hostFor(value, weight, place);
    this.count += weight;
    if (host < 0) {
      let after = place;
      while (means[after] === value) after++;
      means.splice(after, 0, value);
      weights.splice(after, 0, weight);
      return;
    }
    const [mean, held] = [means[host]!, weights[host]!];
    const average = (mean * held + value * weight) / (held + weight);
    // Rounding must not carry the mean past either of the two, or the centroids would lose their order.
    means[host] = Math.min(Math.max(average, Math.min(mean, value)), Math.max(mean, value));
    weights[host] = held + weight;
  }

  /** The lightest of the nearest centroids that have room, or -1. */
  private hostFor(value: number, weight: number, place: number): number {
    const { means, weights, count } = this;
    if (count < 2) return -1;
    const left = place > 0 ? gap(means[place - 1]!, value) : Infinity;
    const right = place < means.length ? gap(value, means[place]!) : Infinity;
    const nearest = Math.min(left, right);
    if (nearest === Infinity) return -1;
    const first = left === nearest ? place - 1 : place;
    let before = this.weightBefore(first);
    let host = -1;
    for (let i = first; i < means.length && gap(value, means[i]!) === nearest; before += weights[i++]!) {
      const fraction = (before + (weights[i]! - 1) / 2) / (count - 1);
      const room = (4 * count * fraction * (1 - fraction)) / this.compression;
      if (weights[i]! + weight <= room && (host < 0 || weights[i]! < weights[host]!)) host = i;
    }
    return host;
  }

  private weightBefore(index: number): number {
    const { weights } = this;
    const isLow = index * 2 < weights.length;
    const end = isLow ? index : weights.length;
    let sum = 0;
    for (let i = isLow ? 0 : index; i < end; i++) sum += weights[i]!;
    return isLow ? sum : this.count - sum;
  }

  /** Both ends go first, so that they stay exact, and the rest in an evenly scattered order. */
  private recluster(): void {
    const { means, weights } = this;
    const turn = (i: number): number => (i === means.length - 1 ? 0 : (i * GOLDEN_RATIO) % 1);
    const order = [...means.keys()].sort((a, b) => turn(a) - turn(b));
    this.means = [];
    this.weights = [];
    this.count = 0;
    for (const i of order) this.absorb(means[i]!, weights[i]!);
  }
}

/** Equal infinities are no distance apart. */
function gap(a: number, b: number): number {
  return a === b ? 0 : Math.abs(a - b);
}
