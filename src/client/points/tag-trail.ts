import type { Snippet } from "../../line-protocol/byte-writer.js";
import { detach, type Series } from "../../metric/series.js";
import { ShapeCache } from "../../metric/shape.js";
import type { ServerName } from "../servers/dialect.js";

/**
 * A series, and the first tag that was added to it. One tag usually decides the others (a host has one rack and one
 * region), so comparing with that tag spares most lookups.
 */
export class TagTrail {
  private static readonly bySeries = new ShapeCache((series: Series) => new TagTrail(series));

  readonly series: Series;
  /** The series as the last server to be sent it spells it. */
  spelledFor: ServerName | undefined = undefined;
  spelling!: Snippet;
  private nextKey = "";
  private nextValue = "";
  private next: TagTrail | undefined = undefined;

  private constructor(series: Series) {
    this.series = series;
  }

  static of(series: Series): TagTrail {
    return TagTrail.bySeries.get(series);
  }

  withTag(key: string, value: string): TagTrail {
    const { next } = this;
    return next !== undefined && value === this.nextValue && key === this.nextKey ? next : this.lookUp(key, value);
  }

  private lookUp(key: string, value: string): TagTrail {
    const found = TagTrail.of(this.series.withTag(key, value));
    if (this.next === undefined && found.series.isHot) {
      this.nextKey = detach(key);
      this.nextValue = detach(value);
      this.next = found;
    }
    return found;
  }
}
