import { parseGoFloat, parseGoInt, parseGoUint } from "../../../languages/go-number.js";
import type { Metric } from "../../../metric/metric.js";
import { ParseError } from "../../../plugin/errors.js";
import * as option from "../../../plugin/option.js";
import type { OptionsOf } from "../../../plugin/option-types.js";

const CONVERTERS = { int: parseGoInt, uint: parseGoUint, float: parseGoFloat };

const ruleOptions = {
  topic: option
    .string("The topics that the rule is for. `+` is any one level, and one `#`, anywhere, is any number of them.")
    .example("sensors/+/+"),
  measurement: option
    .string("Marks the level that names the metric. `_` skips a level, and `#` any number of them.")
    .example("measurement/_/_"),
  tags: option.string("The tag that each level becomes, written in the same way.").example("_/site/_"),
  fields: option.string("The field that each level becomes, written in the same way."),
  types: option.map("The types of those fields that are not strings.", option.choice("", ["int", "uint", "float"])),
};

/** Changes a metric as the levels of its topic say. Throws a `ParseError` for a level that is not of its type. */
export type TopicRule = (metric: Metric, levels: readonly string[]) => void;

interface Pattern {
  /** Each name with its level. Those after a `#` count from the end. */
  readonly names: readonly (readonly [name: string, level: number])[];
  /** The number of levels, not counting `#`. */
  readonly length: number;
  readonly hashes: number;
}

function readPattern(text: string, placeholders: readonly string[]): Pattern {
  const parts = text.split("/");
  const names: [string, number][] = [];
  let hashes = 0;
  parts.forEach((part, i) => {
    if (part === "#") hashes++;
    else if (!placeholders.includes(part)) names.push([part, hashes > 0 ? i - parts.length : i]);
  });
  return { names, length: parts.length - hashes, hashes };
}

function compileRule(rule: OptionsOf<typeof ruleOptions>): TopicRule {
  const topic = readPattern(rule.topic, ["+"]);
  if (topic.hashes > 1) throw new Error("topic may have only one #");
  const read = (key: "measurement" | "tags" | "fields"): Pattern => {
    const pattern = readPattern(rule[key], ["_", ""]);
    const isUsed = key === "measurement" ? pattern.names.length > 0 : rule[key] !== "";
    if (topic.hashes === 0 && isUsed && pattern.length !== topic.length)
      throw new Error(`${key} has ${pattern.length} levels, but topic has ${topic.length}`);
    return pattern;
  };
  const [measurement, tags, fields] = [read("measurement"), read("tags"), read("fields")];
  if (measurement.names.length > 1) throw new Error("measurement may mark only one level");
  const least = Math.max(topic.length, measurement.length, tags.length, fields.length);

  return (metric, levels) => {
    if (topic.hashes === 0 ? levels.length !== least : levels.length < least) return;
    if (topic.names.some(([word, level]) => levels.at(level) !== word)) return;
    for (const [, level] of measurement.names) metric.setName(levels.at(level) ?? "");
    for (const [key, level] of tags.names) metric.setTag(key, levels.at(level) ?? "");
    for (const [key, level] of fields.names) {
      const text = levels.at(level) ?? "";
      const type = rule.types.get(key);
      const value = type === undefined ? text : CONVERTERS[type](text);
      if (value === undefined)
        throw new ParseError(`the topic's level for the field "${key}" is not of type ${type}`, { text });
      metric.setField(key, value, type);
    }
  };
}

export const topicParsingOption = option.list(
  "Rules that take the name, tags and fields from a topic's levels. All that match apply, in order.",
  option.table("", ruleOptions).map(compileRule),
);
