/** One of the settings of a zone's clocks. */
export interface ZoneOffset {
  /** Seconds east of UTC. */
  readonly offset: number;
  readonly abbreviation: string;
}

/** A setting that holds from `start` to just before `end`, in Unix seconds. */
export interface Period extends ZoneOffset {
  readonly start: number;
  readonly end: number;
}

export interface ZoneRules {
  periodAt(seconds: number): Period;
  /** The settings that the zone has had, oldest first. */
  offsets(): readonly ZoneOffset[];
}

export class Zone {
  readonly name: string;
  private readonly rules: ZoneRules;
  private last: Period = { offset: 0, abbreviation: "", start: 0, end: 0 };

  constructor(name: string, rules: ZoneRules) {
    this.name = name;
    this.rules = rules;
  }

  /** The setting in force at a Unix time. */
  at(seconds: number): ZoneOffset {
    const last = this.last;
    return seconds >= last.start && seconds < last.end ? last : (this.last = this.rules.periodAt(seconds));
  }

  offsetAt(seconds: number): number {
    return this.at(seconds).offset;
  }

  /** The Unix time at which the zone's clocks show `wallSeconds`. Skipped and repeated hours resolve as in Go. */
  toUnix(wallSeconds: number): number {
    return wallSeconds - this.offsetAt(wallSeconds - this.offsetAt(wallSeconds));
  }

  /** What an abbreviation means in this zone; if it has meant several things, then around `wallSeconds`. */
  offsetOf(abbreviation: string, wallSeconds: number): number | undefined {
    let first: number | undefined;
    for (const candidate of this.rules.offsets()) {
      if (candidate.abbreviation !== abbreviation) continue;
      const actual = this.at(wallSeconds - candidate.offset);
      if (actual.abbreviation === abbreviation) return actual.offset;
      first ??= candidate.offset;
    }
    return first;
  }
}

export function fixedZone(name: string, offset: number): Zone {
  const always: Period = { offset, abbreviation: name, start: -Infinity, end: Infinity };
  return new Zone(name, { periodAt: () => always, offsets: () => [always] });
}

export const UTC = fixedZone("UTC", 0);
