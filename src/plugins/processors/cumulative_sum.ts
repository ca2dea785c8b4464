import type { Layout } from "../../metric/layout.js";
import type { Series } from "../../metric/series.js";
import { ShapeCache } from "../../metric/shape.js";
import { toMillis } from "../../metric/timestamp.js";
import { defineProcessor } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { globsOrAll } from "../shared/processor/options.js";
import {
  MAX_FIELDS_PER_SERIES,
  restoredSeries,
  savedEntries,
  type SavedMemory,
  type SavedSeries,
  savedSeries,
  SERIES_MEMORY_LIMIT,
  SeriesMemory,
} from "../shared/processor/series-memory.js";
import { fieldsOf } from "../shared/processor/steps.js";
import { numberOf } from "../shared/processor/values.js";

interface Totals {
  readonly series: Series;
  readonly sums: Map<string, number>;
  seenMillis: number;
}

/** Sums are text because JSON has no NaN or infinity. */
type SavedTotals = SavedSeries & {
  readonly sums: readonly (readonly [key: string, sum: string])[];
  readonly seenMillis: number;
};

function save({ series, sums, seenMillis }: Totals): SavedTotals {
  return { ...savedSeries(series), sums: Array.from(sums, ([key, sum]) => [key, String(sum)]), seenMillis };
}

function restore(saved: SavedTotals): Totals {
  const sums = new Map(saved.sums.map(([key, sum]) => [key, Number(sum)]));
  return { series: restoredSeries(saved), sums, seenMillis: saved.seenMillis };
}

export default defineProcessor({
  description: "Adds the running total of each field in its series, as the float `FIELD_sum`.",
  options: {
    fields: globsOrAll("Globs for the fields to sum. None means all."),
    expiry_interval: option.duration(
      "A series starts from zero again if it stays away for longer than this while others arrive. 0 is never.",
    ),
  },
  notes: `Booleans count as 1 and 0, and strings if they spell a number. ${SERIES_MEMORY_LIMIT}`,
  differences: ["The sums last over a restart if there is a `statefile`. Telegraf starts from zero."],
  create({ fields, expiry_interval: expiry }, { clock, log }) {
    const lifetime = expiry.millis > 0 ? expiry.millis : Infinity;
    const memory = new SeriesMemory<Totals>(log, (totals) => totals.seenMillis);
    const summed = new ShapeCache((layout: Layout) =>
      fieldsOf(layout)
        .filter(({ key }) => fields(key))
        .map(({ key, index }) => ({ key, index, sumKey: `${key}_sum` })),
    );
    let lastMillis = toMillis(clock.now());

    /** As in Telegraf, age is judged at the previous metric, so a pause of all series expires none. */
    function totalsOf(series: Series): Totals {
      const known = memory.get(series);
      const isFresh = known !== undefined && lastMillis - known.seenMillis <= lifetime;
      const totals = isFresh ? known : memory.keep({ series, sums: new Map(), seenMillis: lastMillis });
      totals.seenMillis = lastMillis = toMillis(clock.now());
      memory.sweep(lastMillis, lifetime);
      return totals;
    }

    return {
      process(metric, emit) {
        const { sums } = totalsOf(metric.series);
        for (const { key, index, sumKey } of summed.get(metric.layout)) {
          const value = numberOf(metric.values[index]!);
          if (value === undefined) continue;
          if (sums.size >= MAX_FIELDS_PER_SERIES && !sums.has(key)) {
            log.warnOnce("wide", `A series of "${metric.name}" has too many fields, so its new ones get no sum`);
            continue;
          }
          const sum = (sums.get(key) ?? 0) + value;
          sums.set(key, sum);
          metric.setField(sumKey, sum);
        }
        emit(metric);
      },
      saveState: (): SavedMemory<SavedTotals> => ({ version: 1, entries: memory.all().map(save) }),
      restoreState(state) {
        for (const totals of savedEntries<SavedTotals>(state).map(restore)) memory.keep(totals);
      },
    };
  },
});
