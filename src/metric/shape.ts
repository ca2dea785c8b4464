/** Cached results across all shapes. Past this, all are forgotten and worked out again on demand. */
const MAX_REMEMBERED = 1_000_000;
/** Caches that one shape serves. Only reloads, which leave stale caches behind, can reach it. */
const MAX_CACHES_PER_SHAPE = 128;
/** A shape outside the intern table is worth caching on once it is asked for this often. */
const ASKS_UNTIL_HOT = 16;

let remembered = 0;
let holders: Shape[] = [];

/** What series and layouts share: they are immutable, so work done on one can be kept on it. */
export abstract class Shape {
  /** Alternating cache and value. A shape meets few caches, so a scan beats a Map. */
  private memo: unknown[] | undefined = undefined;
  private asks: number;
  private isHolder = false;

  protected constructor(hot: boolean) {
    this.asks = hot ? ASKS_UNTIL_HOT : 0;
  }

  /** False for a shape that may never be seen again: caching on it would only feed the collector. */
  get isHot(): boolean {
    return this.asks >= ASKS_UNTIL_HOT;
  }

  /** @internal */
  recall(cache: object): unknown {
    const memo = this.memo;
    if (memo === undefined) return undefined;
    for (let i = 0; i < memo.length; i += 2) if (memo[i] === cache) return memo[i + 1];
    return undefined;
  }

  /** @internal */
  remember(cache: object, value: unknown): void {
    if (!this.charge(this.weight)) return;
    if (this.memo === undefined || this.memo.length >= MAX_CACHES_PER_SHAPE * 2) this.memo = [cache, value];
    else this.memo.push(cache, value);
  }

  /** Roughly how much memory a result derived from this shape takes, in units of a small one. */
  protected abstract get weight(): number;

  /** Books room for something cached on this shape, or says that it is not worth caching. */
  protected charge(weight: number): boolean {
    if (this.asks < ASKS_UNTIL_HOT) {
      this.asks++;
      return false;
    }
    remembered += weight;
    if (remembered > MAX_REMEMBERED) {
      for (const holder of holders) holder.forget();
      holders = [];
      remembered = weight;
    }
    if (!this.isHolder) holders.push(this);
    this.isHolder = true;
    return true;
  }

  protected forget(): void {
    this.memo = undefined;
    this.isHolder = false;
  }
}

/**
 * Works something out once per series or layout instead of once per metric. A result may be
 * forgotten at any time, so `compute` must be pure; keep state in a Map under `series.key`.
 */
export class ShapeCache<S extends Shape, T extends NonNullable<unknown> | null> {
  private readonly compute: (shape: S) => T;

  constructor(compute: (shape: S) => T) {
    this.compute = compute;
  }

  get(shape: S): T {
    const known = shape.recall(this);
    if (known !== undefined) return known as T;
    const value = this.compute(shape);
    shape.remember(this, value);
    return value;
  }
}
