// Packs fields into as few requests as their addresses and the chosen optimisation allow.

export interface Placed {
  readonly address: number;
  readonly length: number;
  /** It only bridges a gap. */
  readonly isOmitted: boolean;
}

export interface Span<T> {
  address: number;
  length: number;
  readonly points: T[];
}

export interface Packing {
  readonly optimization: "none" | "shrink" | "rearrange" | "max_insert";
  /** A field that is longer gets a request to itself. */
  readonly longest: number;
  readonly widestGap: number;
  readonly startsAtZero: boolean;
}

function endOf({ address, length }: { address: number; length: number }): number {
  return address + length;
}

/** Fields that follow each other with no gap and no overlap. */
function runsOf<T extends Placed>(sorted: readonly T[]): T[][] {
  const runs: T[][] = [];
  sorted.forEach((point, i) => {
    if (i > 0 && endOf(sorted[i - 1]!) === point.address) runs.at(-1)!.push(point);
    else runs.push([point]);
  });
  return runs;
}

function packGreedily<T extends Placed>(points: readonly T[], longest: number, widestGap = Infinity): Span<T>[] {
  const spans: Span<T>[] = [];
  for (const point of points) {
    const last = spans.at(-1);
    if (last !== undefined && point.address - endOf(last) <= widestGap && endOf(point) - last.address <= longest) {
      last.length = Math.max(last.length, endOf(point) - last.address);
      last.points.push(point);
    } else {
      spans.push({ address: point.address, length: point.length, points: [point] });
    }
  }
  return spans;
}

/** Each request begins where the last one ended, so a device that wants its blocks read from their start gets that. */
function packFrom<T extends Placed>(start: number, points: readonly T[], longest: number): Span<T>[] {
  const spans: Span<T>[] = [];
  for (const point of points) {
    let span = spans.at(-1);
    if (span === undefined || endOf(point) - span.address > longest) {
      const next = span === undefined ? start : endOf(span);
      spans.push((span = { address: endOf(point) - next <= longest ? next : point.address, length: 0, points: [] }));
    }
    span.length = endOf(point) - span.address;
    span.points.push(point);
  }
  return spans;
}

/** The fewest requests, and among those the fewest registers. */
function packTightly<T extends Placed>(points: readonly T[], longest: number): Span<T>[] {
  const REQUEST_COST = 0x20000;
  const best = [{ cost: 0, from: 0 }];
  points.forEach((point, last) => {
    let choice = { cost: Infinity, from: last };
    for (let from = last; from >= 0; from--) {
      const length = endOf(point) - points[from]!.address;
      if (length > longest && from < last) break;
      const cost = best[from]!.cost + REQUEST_COST + length;
      if (cost < choice.cost) choice = { cost, from };
    }
    best.push(choice);
  });
  const spans: Span<T>[] = [];
  for (let end = points.length; end > 0; end = best[end]!.from)
    spans.push(...packGreedily(points.slice(best[end]!.from, end), Infinity));
  return spans.reverse();
}

export function packSpans<T extends Placed>(points: readonly T[], packing: Packing): Span<T>[] {
  const { optimization, longest, widestGap, startsAtZero } = packing;
  const sorted = points.toSorted((a, b) => a.address - b.address || b.length - a.length);
  const wanted = (some: readonly T[]): T[] => some.filter((point) => !point.isOmitted);
  const packRun = (run: T[], index: number): Span<T>[] => {
    if (optimization === "none")
      return packFrom(startsAtZero && index === 0 ? 0 : run[0]!.address, wanted(run), longest);
    return (optimization === "shrink" ? packGreedily : packTightly)(wanted(run), longest);
  };
  const spans =
    optimization === "max_insert" ? packGreedily(wanted(sorted), longest, widestGap) : runsOf(sorted).flatMap(packRun);
  const first = spans[0];
  if (startsAtZero && first !== undefined && endOf(first) <= longest)
    spans[0] = { ...first, address: 0, length: endOf(first) };
  return spans;
}
