import type { Endpoint } from "../endpoint.js";
import { checkOptions, WRITE_RULES, type WriteOptions } from "../options.js";
import { createDestination, settingsFor } from "./destination.js";
import { Lane, type LaneOwner } from "./lane.js";

/** Beyond this many, those with nothing to send are forgotten. */
const MAX_IDLE_LANES = 256;
const MAX_RECENT = 8;

/** Finds the lane for a write's options, without garbage if they equal those of a recent write. */
export class Lanes {
  readonly all: Lane[] = [];
  private readonly bySettings = new Map<string, Lane>();
  private readonly endpoint: Endpoint;
  private readonly owner: LaneOwner;
  private usual: Lane | undefined;
  private readonly recent: { readonly options: WriteOptions; readonly lane: Lane }[] = [];

  constructor(endpoint: Endpoint, owner: LaneOwner) {
    this.endpoint = endpoint;
    this.owner = owner;
  }

  get(options: WriteOptions | undefined): Lane {
    if (options === undefined) return (this.usual ??= this.find({}));
    const { recent } = this;
    for (let i = 0; i < recent.length; i++) if (isSame(recent[i]!.options, options)) return recent[i]!.lane;
    checkOptions(options, WRITE_RULES);
    const lane = this.find(options);
    if (recent.unshift({ options: { ...options }, lane }) > MAX_RECENT) recent.pop();
    return lane;
  }

  /** Options that come to the same settings share a lane, so that their points stay in order. */
  private find(options: WriteOptions): Lane {
    const settings = settingsFor(this.endpoint, options);
    const key = JSON.stringify(settings);
    let lane = this.bySettings.get(key);
    if (lane !== undefined) return lane;
    lane = new Lane(createDestination(this.endpoint, settings), this.owner);
    if (this.all.length >= MAX_IDLE_LANES) this.forgetIdle();
    this.bySettings.set(key, lane);
    this.all.push(lane);
    return lane;
  }

  private forgetIdle(): void {
    this.usual = undefined;
    this.recent.length = this.all.length = 0;
    for (const [key, lane] of this.bySettings) {
      if (lane.isEmpty) {
        lane.close();
        this.bySettings.delete(key);
      } else {
        this.all.push(lane);
      }
    }
  }
}

function isSame(checked: WriteOptions, given: WriteOptions): boolean {
  const hasSameValues =
    checked.database === given.database &&
    checked.url === given.url &&
    checked.precision === given.precision &&
    checked.retentionPolicy === given.retentionPolicy &&
    checked.consistency === given.consistency;
  if (!hasSameValues) return false;
  for (const key in given) if (!(key in checked)) return false;
  return true;
}
