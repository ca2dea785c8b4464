import type { Field } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";
import { ShapeCache } from "../../../metric/shape.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import type { OptionsOf } from "../../../plugin/option-types.js";
import type { Logger } from "../../../plugin/context.js";
import type { Step } from "../../shared/processor/steps.js";
import { quoted } from "../../shared/text/values.js";
import { CONVERSIONS } from "./conversions.js";
import type { tagTargets } from "./options.js";

const PRECEDENCE = ["measurement", "string", "integer", "unsigned", "boolean", "float", "timestamp"] as const;

/** All that converting does to the metrics of one series. */
interface Outcome {
  series: Series;
  time: Timestamp | undefined;
  readonly fields: Field[];
  readonly failures: string[];
}

function outcomeOf(series: Series, targets: OptionsOf<typeof tagTargets>): Outcome {
  const outcome: Outcome = { series, time: undefined, fields: [], failures: [] };
  for (const [key, text] of series.tags()) {
    const target = PRECEDENCE.find((each) => targets[each](key));
    if (target === undefined) continue;
    const failure = `Cannot convert tag "${key}" of "${series.name}" to ${target}`;
    if (target === "measurement") {
      outcome.series = outcome.series.withName(text);
    } else if (target === "timestamp") {
      const time = targets.timestamp_format(text);
      if (typeof time === "string") {
        outcome.failures.push(`${failure}: ${time}`);
        continue;
      }
      outcome.time = time;
    } else {
      const { type, convert } = CONVERSIONS[target];
      const value = convert(text);
      if (value === undefined) outcome.failures.push(`${failure}, so it is removed: ${quoted(text)}`);
      else outcome.fields.push({ key, type, value });
    }
    outcome.series = outcome.series.withoutTag(key);
  }
  return outcome;
}

export function convertTags(targets: OptionsOf<typeof tagTargets>, complain: Logger["error"]): Step {
  const outcomes = new ShapeCache((series: Series) => outcomeOf(series, targets));
  return (metric) => {
    const { series, time, fields, failures } = outcomes.get(metric.series);
    metric.series = series;
    if (time !== undefined) metric.setTime(time);
    for (const { key, value, type } of fields) metric.setField(key, value, type);
    for (const failure of failures) complain(failure);
  };
}
