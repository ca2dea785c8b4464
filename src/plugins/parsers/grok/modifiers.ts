// What a capture does to its line's metric.
import { Duration } from "../../../languages/duration.js";
import { parseGoFloat, parseGoInt } from "../../../languages/go-number.js";
import type { Zone } from "../../../languages/go-time/index.js";
import { didYouMean } from "../../../languages/spelling.js";
import { fitsInteger } from "../../../metric/integers.js";
import type { Metric } from "../../../metric/metric.js";
import { detach } from "../../../metric/series.js";
import type { PluginContext } from "../../../plugin/context.js";
import type { Capture } from "./library.js";
import { TIME_MODIFIERS, timeConverter } from "./times.js";

/** Applies a capture's text, which is never empty. Gives a complaint if the text is lost or probably misread. */
export type Action = (text: string, metric: Metric) => string | undefined;

const VALUE_MODIFIERS = ["string", "int", "float", "duration", "tag", "measurement", "drop"];
const LOOKS_DECIMAL_IS_OCTAL = /^[-+]?0+[1-7]\d/;
const LONGEST_DURATION = 100;

export function actionFor({ name, modifier }: Capture, zone: Zone, { clock, log }: PluginContext): Action {
  const misfit = `the capture "${name}" does not fit its modifier ${modifier}`;
  const leftOut = `${misfit}, and is left out`;
  switch (modifier) {
    case "string":
      return (text, metric) => void metric.setField(name, detach(text));
    case "tag":
      return (text, metric) => void metric.setTag(name, text);
    case "measurement":
      return (text, metric) => void metric.setName(text);
    case "drop":
      return () => undefined;
    case "int":
      return (text, metric) => {
        const value = parseGoInt(text, 0);
        if (value === undefined) return /^[-+]?0\d+$/.test(text) ? `${leftOut}: a leading zero means octal` : leftOut;
        metric.setField(name, value, "int");
        return LOOKS_DECIMAL_IS_OCTAL.test(text)
          ? `the capture "${name}" has a leading zero, so int reads it as octal; keep zeros out of it with 0*, or use float`
          : undefined;
      };
    case "float":
      return (text, metric) => {
        const value = parseGoFloat(text);
        return value === undefined ? leftOut : void metric.setField(name, value);
      };
    case "duration":
      return (text, metric) => {
        const nanos = text.length > LONGEST_DURATION ? undefined : Duration.parse(text)?.nanos;
        return nanos === undefined || !fitsInteger(nanos, "int") ? leftOut : void metric.setField(name, nanos, "int");
      };
  }
  const convert = timeConverter(modifier, zone, clock);
  if (convert === undefined) {
    const guess = didYouMean(modifier, [...VALUE_MODIFIERS, ...TIME_MODIFIERS]);
    log.warnOnce(`grok ${name}`, `grok_patterns: there is no modifier "${modifier}", so "${name}" is left out${guess}`);
    return () => undefined;
  }
  return (text, metric) => {
    const time = convert(text);
    return time === undefined ? `${misfit}, so the metric gets the clock's time` : void metric.setTime(time);
  };
}
