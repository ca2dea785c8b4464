// The output of a Nagios plugin: a status line, more text, and performance data behind a "|".
import { parseGoFloat } from "../../../languages/go-number.js";
import { Metric } from "../../../metric/metric.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import { ParseError } from "../../../plugin/errors.js";
import { trimCharacters, trimSpace } from "../text/words.js";

export const STATE_MEASUREMENT = "nagios_state";

const NUMBER = String.raw`([\d.+eE-]+)`;
const RANGE = String.raw`([\d.+eE:~@-]+)`;
const READING = new RegExp(String.raw`^${NUMBER}([\w/%]*);?${RANGE}?;?${RANGE}?;?${NUMBER}?;?${NUMBER}?`);
/** Always matches, so that no stretch of text is searched twice. */
const LABEL_AND_READING = /([^=]+)(?:=([^\t\n\f\r ]*))?/g;

export function readNagiosOutput(text: string, time: Timestamp): Metric[] {
  const [first = "", ...rest] = text.replace(/\r?\n$/, "").split(/\r?\n/);
  const [status = "", firstData = "", ...surplus] = first.split("|");
  if (surplus.length > 0) throw new ParseError('the status line has more than one "|"', { line: 1, text: first });

  const data = [firstData];
  let details = "";
  let isInData = false;
  for (const line of rest) {
    if (isInData) {
      data.push(line);
      continue;
    }
    const [words = "", moreData] = line.split("|", 2);
    details += (details === "" ? "" : "\n") + trimSpace(words);
    isInData = moreData !== undefined;
    if (moreData !== undefined) data.push(moreData);
  }

  const state = Metric.create(STATE_MEASUREMENT, undefined, time).setField("service_output", trimSpace(status));
  if (details !== "") state.setField("long_service_output", details);
  return [...data.flatMap((line) => readPerformanceData(line, time)), state];
}

function readPerformanceData(line: string, time: Timestamp): Metric[] {
  const metrics: Metric[] = [];
  for (const [, spacedLabel = "", reading = ""] of line.matchAll(LABEL_AND_READING)) {
    const label = spacedLabel.trimStart();
    const [, value, unit, warning = "", critical = "", min = "", max = ""] = READING.exec(reading) ?? [];
    if (label === "" || value === undefined) continue;
    const tags = { perfdata: trimCharacters(label, "'"), unit: unit === "" ? undefined : unit };
    metrics.push(
      Metric.create("nagios", tags, time).setFields({
        value: parseGoFloat(value),
        ...thresholdFields("warning", warning),
        ...thresholdFields("critical", critical),
        min: parseGoFloat(min),
        max: parseGoFloat(max),
      }),
    );
  }
  return metrics;
}

/** `high`, `low:high`, `low:` or `~:high`; a leading `@` alerts inside the range. */
function thresholdFields(level: string, range: string): Record<string, number> {
  const ends = range.split(":");
  const [lowText = "", highText = ""] = ends.length === 1 ? ["0", range] : ends;
  const high = ends.length === 2 && highText === "" ? Number.MAX_VALUE : parseGoFloat(highText);
  if (high === undefined || ends.length > 2) return {};
  // As in Telegraf: "~" is the smallest positive float, and a lower end that is no number, such as "@5", counts as 0.
  const low = lowText === "~" ? Number.MIN_VALUE : parseGoFloat(lowText);
  if (low === undefined && highText === "") return {};
  const [below, above] = range.includes("@") ? ["le", "ge"] : ["lt", "gt"];
  return { [`${level}_${below}`]: low ?? 0, [`${level}_${above}`]: high };
}
