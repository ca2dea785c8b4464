import { Metric } from "../../../metric/metric.js";
import { seriesStep, type Step } from "./steps.js";

const SERIES_ACTION = /\{\{-?\s*\.(?:Name|Tag\s+"[^"\\]*")\s*-?\}\}/g;
const ANY_TIME = { seconds: 0, nanos: 0 };

/** For a step that sets tags from templates: runs it once per series if they print only the name and tags. */
export function taggingStep(templates: readonly string[], step: Step): Step | undefined {
  if (templates.some((source) => source.replaceAll(SERIES_ACTION, " ").includes("{{"))) return step;
  return seriesStep((series) => {
    const standIn = Metric.inSeries(series, ANY_TIME);
    step(standIn);
    return standIn.series;
  });
}
