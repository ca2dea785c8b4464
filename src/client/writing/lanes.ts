import type { Endpoint } from "../endpoint.js";
import { checkOptions, WRITE_RULES, type WriteOptions } from "../options.js";
import { createDestination } from "./destination.js";
import { Lane, type LaneOwner } from "./lane.js";

/** Beyond this many, those with nothing to send are forgotten. */
const MAX_IDLE_LANES = 256;
const NO_OPTIONS: WriteOptions = {};

/** Finds the lane for a write's options, without garbage if they equal the last write's. */
export class Lanes {
  all: Lane[] = [];
  private readonly byKey = new Map<string, Lane>();
  private readonly endpoint: Endpoint;
  private readonly owner: LaneOwner;
  private usual: Lane | undefined;
  private last: (WriteOptions & { readonly lane: Lane }) | undefined;

  constructor(endpoint: Endpoint, owner: LaneOwner) {
    this.endpoint = endpoint;
    this.owner = owner;
  }

  get(options: WriteOptions | undefined): Lane {
    if (options === undefined) return (this.usual ??= this.find(NO_OPTIONS));
    const { last } = this;
    if (last !== undefined && isSame(last, options)) return last.lane;
    checkOptions(options, WRITE_RULES);
    return (this.last = { ...options, lane: this.find(options) }).lane;
  }

  private find(options: WriteOptions): Lane {
    const key = JSON.stringify([
      options.url,
      options.database,
      options.retentionPolicy,
      options.consistency,
      options.precision,
    ]);
    let lane = this.byKey.get(key);
    if (lane !== undefined) return lane;
    lane = new Lane(createDestination(this.endpoint, options), this.owner);
    if (this.byKey.size >= MAX_IDLE_LANES) this.forgetIdle();
    this.all = [...this.byKey.set(key, lane).values()];
    return lane;
  }

  private forgetIdle(): void {
    this.usual = this.last = undefined;
    for (const [key, lane] of this.byKey) {
      if (!lane.isEmpty) continue;
      lane.destination.close();
      this.byKey.delete(key);
    }
  }
}

function isSame(a: WriteOptions, b: WriteOptions): boolean {
  return (
    a.database === b.database &&
    a.url === b.url &&
    a.precision === b.precision &&
    a.retentionPolicy === b.retentionPolicy &&
    a.consistency === b.consistency
  );
}
