import { Series } from "../../metric/series.js";
import { PointError } from "../errors.js";
import { PooledPoint } from "./point.js";
import { TagTrail } from "./tag-trail.js";

export interface Pool {
  /** Points that are ready to be handed out. */
  readonly size: number;
  /** Lets go of them. The pool fills again as points are written. */
  clear(): void;
}

const NAMELESS = Series.of("");

/** Never blocks: when it is empty it makes a point, and when it is full it lets one go. */
export class PointPool implements Pool {
  size = 0;
  /** First in, first out: a written point rests as long as possible, so that a late use of it is caught. */
  private readonly ring: (PooledPoint | undefined)[];
  private head = 0;
  private lastName = "";
  private lastTrail = TagTrail.of(NAMELESS);

  constructor(initialSize: number, maxSize: number) {
    this.ring = Array.from({ length: maxSize });
    while (this.size < Math.min(initialSize, maxSize)) this.release(new PooledPoint(this.take));
  }

  readonly take = (trail: TagTrail): PooledPoint => {
    if (this.size === 0) return new PooledPoint(this.take).reset(trail);
    const point = this.ring[this.head]!;
    this.ring[this.head] = undefined;
    this.head = this.head + 1 === this.ring.length ? 0 : this.head + 1;
    this.size--;
    return point.reset(trail);
  };

  named(name: string): PooledPoint {
    if (name !== this.lastName) {
      if (typeof name !== "string") throw new PointError("a point's name must be a string");
      this.lastTrail = TagTrail.of(NAMELESS.withName(name));
      this.lastName = name;
    }
    return this.take(this.lastTrail);
  }

  release(point: PooledPoint): void {
    point.trail = undefined;
    const { ring, size } = this;
    if (size === ring.length) return;
    const tail = this.head + size;
    ring[tail < ring.length ? tail : tail - ring.length] = point;
    this.size++;
  }

  clear(): void {
    this.ring.fill(undefined);
    this.size = 0;
  }
}
