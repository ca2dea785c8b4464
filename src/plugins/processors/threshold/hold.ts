/** Where a series' values have been. A rank is a position in `LEVELS`. */
export type Trail = {
  /** Of the latest value. */
  rank: number;
  /** For each rank but the last: when the values last crossed between it and the next. */
  crossedAt: number[];
};

export function startTrail(millis: number): Trail {
  return { rank: 0, crossedAt: [millis, millis, millis] };
}

/**
 * Adds a value to the trail, and gives the rank that has held. Each crossing is timed by itself, so
 * that values which swing between warn and crit still count as having been warn throughout.
 */
export function heldRank(trail: Trail, current: number, rank: number, millis: number, holdMillis: number): number {
  const { crossedAt } = trail;
  crossedAt.fill(millis, Math.min(trail.rank, rank), Math.max(trail.rank, rank));
  trail.rank = rank;
  let held = current;
  while (held < rank && millis - crossedAt[held]! >= holdMillis) held++;
  while (held > rank && millis - crossedAt[held - 1]! >= holdMillis) held--;
  return held;
}
