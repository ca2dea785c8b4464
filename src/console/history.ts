import type { Metric } from "../metric/metric.js";
import type { Series } from "../metric/series.js";
import type { Clock } from "../plugin/clock.js";
import type { Catalog, ChartData, ChartQuery } from "./api.js";

/** Values in one line, which makes 5.4 kB. Of several in one slot, the last is kept. */
const SLOTS = 450;
const MAX_CHART_LINES = 24;
const MAX_LISTED_VALUES = 200;

/** One field of one series: a ring of values, each with its time in seconds. */
interface Line {
  readonly times: Uint32Array;
  readonly values: Float64Array;
  latestSlot: number;
}

interface Point {
  readonly time: number;
  readonly value: number;
}

interface Entry {
  readonly series: Series;
  readonly lines: Map<string, Line>;
}

/** The recent past of numeric and boolean fields, in bounded memory. */
export class History {
  private readonly clock: Clock;
  private readonly slotSeconds: number;
  private readonly maxLines: number;
  private readonly entries = new Map<string, Entry>();
  private lineCount = 0;

  constructor(clock: Clock, seconds: number, maxLines: number) {
    this.clock = clock;
    this.slotSeconds = Math.ceil(seconds / SLOTS);
    this.maxLines = maxLines;
  }

  add(metrics: readonly Metric[]): void {
    const present = this.presentSlot;
    for (const { series, layout, values, seconds } of metrics) {
      const slot = Math.floor(seconds / this.slotSeconds);
      if (slot <= present - SLOTS || slot > present + 1) continue;
      const entry =
        this.entries.get(series.key) ?? (this.isFull ? undefined : { series, lines: new Map<string, Line>() });
      for (let i = 0; entry !== undefined && i < values.length; i++) {
        const line =
          typeof values[i] === "string"
            ? undefined
            : (entry.lines.get(layout.keyAt(i)) ?? this.addLine(entry, layout.keyAt(i)));
        if (line === undefined) continue;
        line.times[slot % SLOTS] = seconds;
        line.values[slot % SLOTS] = Number(values[i]);
        line.latestSlot = Math.max(line.latestSlot, slot);
      }
    }
  }

  /** Makes room by forgetting the lines that have left the window. */
  expire(): void {
    const oldest = this.presentSlot - SLOTS;
    for (const [key, { lines }] of this.entries) {
      for (const [field, { latestSlot }] of lines) if (latestSlot <= oldest && lines.delete(field)) this.lineCount--;
      if (lines.size === 0) this.entries.delete(key);
    }
  }

  catalog(): Catalog {
    const byName = new Map<string, Entry[]>();
    for (const entry of this.entries.values()) {
      const { name } = entry.series;
      if (!byName.has(name)) byName.set(name, []);
      byName.get(name)!.push(entry);
    }
    const measurements = [...byName.keys()].sort().map((name) => {
      const own = byName.get(name)!;
      const valuesOf = (key: string): string[] =>
        sortedSet(own.flatMap(({ series }) => series.tag(key) ?? [])).slice(0, MAX_LISTED_VALUES);
      const tags = sortedSet(own.flatMap(({ series }) => series.tagKeys)).map((key) => ({
        key,
        values: valuesOf(key),
      }));
      return { name, fields: sortedSet(own.flatMap(({ lines }) => [...lines.keys()])), tags };
    });
    return { measurements, isFull: this.isFull };
  }

  chart({ measurement, fields, tags, rate }: ChartQuery): ChartData {
    const entries = [...this.entries.values()].filter(
      ({ series }) => series.name === measurement && tags.every(([key, value]) => series.tag(key) === value),
    );
    const varying = tellingTags(entries.map(({ series }) => series));
    const matching = entries.flatMap(({ series, lines }) =>
      fields.flatMap((field) => {
        const label = [
          ...varying.flatMap((key) => series.tag(key) ?? []),
          ...(fields.length > 1 || varying.length === 0 ? [field] : []),
        ].join(" ");
        return lines.has(field) ? [{ label, line: lines.get(field)! }] : [];
      }),
    );
    const shown = matching.slice(0, MAX_CHART_LINES);
    const last = this.presentSlot + 1;
    const slots = Array.from({ length: SLOTS }, (_, i) => last - SLOTS + 1 + i).filter((slot) =>
      shown.some(({ line }) => this.pointAt(line, slot) !== undefined),
    );
    const times = slots.map((slot) => slot * this.slotSeconds);
    const lines = shown.map(({ label, line }) => {
      const points = slots.map((slot) => this.pointAt(line, slot));
      return { label, values: rate ? ratesOf(points) : points.map((point) => point?.value ?? null) };
    });
    return { times, lines, omitted: matching.length - shown.length };
  }

  private pointAt({ times, values }: Line, slot: number): Point | undefined {
    const time = times[slot % SLOTS]!;
    return Math.floor(time / this.slotSeconds) === slot ? { time, value: values[slot % SLOTS]! } : undefined;
  }

  private get presentSlot(): number {
    return Math.floor(this.clock.millis() / 1000 / this.slotSeconds);
  }

  private get isFull(): boolean {
    return this.lineCount >= this.maxLines;
  }

  private addLine(entry: Entry, field: string): Line | undefined {
    if (this.isFull) return undefined;
    const line = { times: new Uint32Array(SLOTS), values: new Float64Array(SLOTS), latestSlot: 0 };
    entry.lines.set(field, line);
    this.entries.set(entry.series.key, entry);
    this.lineCount++;
    return line;
  }
}

/** The tags that label lines: one that tells all the series apart if there is one, or else all that vary. */
function tellingTags(all: readonly Series[]): string[] {
  const distinct = (key: string): number => new Set(all.map((series) => series.tag(key))).size;
  const varying = sortedSet(all.flatMap(({ tagKeys }) => tagKeys)).filter((key) => distinct(key) > 1);
  const sufficient = varying.findLast((key) => distinct(key) === all.length);
  return sufficient === undefined ? varying : [sufficient];
}

/** A counter that goes down has been reset, which leaves a gap. */
function ratesOf(points: readonly (Point | undefined)[]): (number | null)[] {
  let previous: Point | undefined;
  return points.map((point) => {
    if (point === undefined) return null;
    const before = previous;
    previous = point;
    if (before === undefined || point.value < before.value) return null;
    return (point.value - before.value) / (point.time - before.time);
  });
}

function sortedSet(texts: readonly string[]): string[] {
  return [...new Set(texts)].sort();
}
