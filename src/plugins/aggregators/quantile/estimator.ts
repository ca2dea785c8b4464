import { checkRoom } from "../../shared/aggregation/series-table.js";

const MAX_SAMPLES = 10_000_000;

export interface Estimator {
  readonly count: number;
  add(value: number): void;
  /** Needs at least one value. */
  quantiles(fractions: readonly number[]): number[];
}

/** Where a quantile lies among `count` sorted values, counting from 0. */
export type Ranking = (fraction: number, count: number) => number;

/** Definitions 7 and 8 of Hyndman and Fan. */
export const R7: Ranking = (fraction, count) => fraction * (count - 1);
export const R8: Ranking = (fraction, count) => fraction * (count + 1 / 3) - 2 / 3;

/** Keeps every value. */
export class ExactEstimator implements Estimator {
  private readonly values: number[] = [];
  private readonly rankOf: Ranking;

  constructor(rankOf: Ranking) {
    this.rankOf = rankOf;
  }

  get count(): number {
    return this.values.length;
  }

  add(value: number): void {
    checkRoom(this.values.length, MAX_SAMPLES, "values of a field in a period");
    this.values.push(value);
  }

  quantiles(fractions: readonly number[]): number[] {
    const sorted = Float64Array.from(this.values).sort();
    return fractions.map((fraction) => {
      const rank = this.rankOf(fraction, sorted.length);
      const below = Math.max(0, Math.floor(rank));
      if (below >= sorted.length - 1) return sorted.at(-1)!;
      return sorted[below]! + (rank - below) * (sorted[below + 1]! - sorted[below]!);
    });
  }
}
