import { fitsInteger } from "../../metric/integers.js";
import type { FieldValue } from "../../metric/layout.js";
import { Metric } from "../../metric/metric.js";
import { Series } from "../../metric/series.js";
import { defineInput } from "../../plugin/define.js";
import type { TomlValue } from "../../plugin/option-types.js";
import * as option from "../../plugin/option.js";

/** Gives a field's value for each gather, counted from 0. */
type Generator = (count: number) => FieldValue;

const name = option.string("The field's name.");

function constantValue(value: TomlValue | undefined): FieldValue {
  if (value === undefined || typeof value === "object") throw new Error("must be a string, a number or a boolean");
  if (typeof value === "bigint" && !fitsInteger(value, "int")) throw new Error("does not fit a 64-bit integer");
  return value;
}

/** The first value, and then each one from the one before. */
function sequence(first: number, next: (last: number) => number): Generator {
  let last = first;
  return (count) => (last = count === 0 ? first : next(last));
}

export default defineInput({
  description: "Makes up a metric at every interval, for trying things out.",
  options: {
    metric_name: option.string("The measurement's name.").example("mock"),
    tags: option.stringMap("The metric's tags. Unlike those of other inputs, filters see them."),
    constant: option.tables("Fields that never change.", {
      name,
      value: option.anyValue("The value, which keeps its type.").required(42).map(constantValue),
    }),
    random: option.tables("Fields drawn evenly from a range.", {
      name,
      min: option.float("The lowest value."),
      max: option.float("The highest value."),
    }),
    sine_wave: option.tables("Fields that follow sin((n + phase) × period × π) × amplitude + base_line at gather n.", {
      name,
      amplitude: option.float("The height of the wave."),
      period: option.float("Half-turns for each gather: 0.5 repeats every four gathers."),
      phase: option.float("The head start, in gathers."),
      base_line: option.float("The value that the wave swings around."),
    }),
    step: option.tables("Fields that grow by a fixed amount.", {
      name,
      start: option.float("The first value.").formerly("min"),
      step: option.float("What each gather adds.").formerly("max"),
    }),
    stock: option.tables("Fields that wander like a share price, never falling below 1.", {
      name,
      price: option.float("The first value."),
      volatility: option.float("The largest change in one gather, as a fraction of the value."),
    }),
  },
  notes: "All generated fields are floats.",
  differences: [
    "A constant with no value, or with a list, table or date, is refused at load. Telegraf leaves the field out.",
  ],
  create(options, context) {
    // Where names clash, the later kind wins, in Telegraf's order.
    const generators = new Map<string, Generator>();
    for (const { name, min, max } of options.random) generators.set(name, () => min + Math.random() * (max - min));
    for (const { name, price, volatility } of options.stock) {
      const move = (last: number): number => Math.max(1, last + last * volatility * (2 * Math.random() - 1));
      generators.set(
        name,
        sequence(price, (last) => (last === 0 ? 0 : move(last))),
      );
    }
    for (const { name, amplitude, period, phase, base_line } of options.sine_wave) {
      generators.set(name, (count) => Math.sin((count + phase) * period * Math.PI) * amplitude + base_line);
    }
    for (const { name, start, step } of options.step)
      generators.set(
        name,
        sequence(start, (last) => last + step),
      );
    for (const { name, value } of options.constant) generators.set(name, () => value);

    const series = Series.from(options.metric_name, [...options.tags.keys()], [...options.tags.values()]);
    let count = 0;
    return {
      gather() {
        const metric = Metric.inSeries(series, context.clock.now());
        for (const [field, generate] of generators) metric.setField(field, generate(count));
        count++;
        if (generators.size > 0) context.add(metric);
      },
    };
  },
});
