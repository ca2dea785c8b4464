import { childrenOf, compileGjson, keyOf, kindOf, type Match, type Path, textOf } from "../../languages/gjson/index.js";
import { compileLayout, TimeError } from "../../languages/go-time/index.js";
import { JsonKind } from "../../languages/json/index.js";
import { ByteWriter } from "../../line-protocol/byte-writer.js";
import { findSeriesEnd, parseSeries } from "../../line-protocol/parse-series.js";
import { Flaw } from "../../line-protocol/syntax.js";
import { Metric } from "../../metric/metric.js";
import { Series } from "../../metric/series.js";
import type { Timestamp } from "../../metric/timestamp.js";
import { defineParser } from "../../plugin/define.js";
import { checkOption, ParseError } from "../../plugin/errors.js";
import * as option from "../../plugin/option.js";
import { compileTemplates, type TemplateEngine } from "../shared/graphite-templates/index.js";
import { JSON_LINES_DIFFERENCE, JSON_NOTES, jsonParser, type Warn } from "../shared/json/documents.js";
import { finiteNumber } from "../shared/json/numbers.js";

const METRIC_TYPES = ["counter", "meter", "gauge", "histogram", "timer"];
const RFC3339 = "2006-01-02T15:04:05Z07:00";

function optionalPath(source: string): Path | undefined {
  return source === "" ? undefined : compileGjson(source);
}

/** Of two equal keys the last wins. Anything but an object has no members. */
function membersOf(match: Match | undefined): Map<string, Match> {
  const values = match !== undefined && kindOf(match) === JsonKind.object ? childrenOf(match) : [];
  return new Map(values.map((value) => [textOf(keyOf(value)), value]));
}

/** A name can carry tags as in line protocol. One that is not valid there stays whole. */
function seriesOf(name: string): Series {
  const line = new ByteWriter(name.length + 1);
  line.text(`${name}\n`);
  const parts = findSeriesEnd(line.bytes, line.view, 0) === line.length - 1 ? parseSeries(name, false) : undefined;
  if (parts === undefined || parts instanceof Flaw || name.startsWith("#")) return Series.of(name);
  return Series.from(parts.name, parts.keys, parts.values);
}

function readTime(text: string, format: string): Timestamp {
  if (text === "") throw new ParseError("there is no time at dropwizard_time_path");
  try {
    return compileLayout(format).parse(text);
  } catch (error) {
    throw error instanceof TimeError ? new ParseError(`${error.message} (see dropwizard_time_format)`) : error;
  }
}

function readTags(
  root: Match,
  object: Path | undefined,
  paths: ReadonlyMap<string, Path>,
  warn: Warn,
): [key: string, value: string][] {
  if (object !== undefined) {
    const match = object(root);
    const members = [...membersOf(match)];
    const isText = (value: Match): boolean => kindOf(value) === JsonKind.string || kindOf(value) === JsonKind.null;
    if (kindOf(match) !== JsonKind.object || !members.every(([, value]) => isText(value)))
      warn("dropwizard_tags_path does not lead to an object of strings");
    else if (members.length > 0) return members.map(([key, value]) => [key, textOf(value)]);
  }
  return [...paths].map(([key, path]) => [key, textOf(path(root))]);
}

function addFields(metric: Metric, prefix: string, values: Match): void {
  for (const [key, value] of membersOf(values)) {
    const kind = kindOf(value);
    if (kind === JsonKind.number) metric.setField(prefix + key, finiteNumber(value.document, value.node));
    else if (kind === JsonKind.string) metric.setField(prefix + key, textOf(value));
    else if (kind === JsonKind.true || kind === JsonKind.false) metric.setField(prefix + key, kind === JsonKind.true);
  }
}

export default defineParser({
  description: "Reads the JSON form of a Dropwizard metric registry.",
  options: {
    dropwizard_metric_registry_path: option
      .string("A GJSON path to the registry, if that is not the whole document.")
      .map(optionalPath),
    dropwizard_time_path: option.string("A GJSON path to the time of all the metrics.").map(optionalPath),
    dropwizard_time_format: option.string("The Go layout of that time.", RFC3339),
    dropwizard_tags_path: option.string("A GJSON path to an object of tags for all the metrics.").map(optionalPath),
    dropwizard_tag_paths_map: option
      .map("A GJSON path for each tag, used when dropwizard_tags_path gives none.", option.string().map(compileGjson))
      .formerly("dropwizard_tag_paths"),
    separator: option.string("What joins the parts of a name that a template sends to the same place."),
    templates: option.strings("Graphite templates, which cut names into a measurement, tags and a field prefix."),
  },
  notes:
    "Each counter, meter, gauge, histogram and timer is a metric with that word in its `metric_type` tag. Its numbers, " +
    `strings and booleans are the fields. A name can carry tags as in line protocol. ${JSON_NOTES}`,
  differences: [
    JSON_LINES_DIFFERENCE,
    "The whole document must be valid JSON, not only the parts that the paths pick.",
  ],
  create(options, { clock, log }) {
    const {
      templates,
      separator,
      dropwizard_metric_registry_path: registryPath,
      dropwizard_time_path: timePath,
    } = options;
    const split: TemplateEngine | undefined =
      templates.length === 0
        ? undefined
        : checkOption("templates", () => compileTemplates(templates, separator, (message) => log.warn(message)));

    const metricOf = (name: string, type: string, values: Match, time: Timestamp): Metric => {
      const parts = split?.(name);
      const metric = Metric.inSeries(seriesOf(parts?.measurement ?? name), time).setTag("metric_type", type);
      for (const [key, value] of parts?.tags ?? []) metric.setTag(key, value);
      addFields(metric, parts?.field ? parts.field + separator : "", values);
      return metric;
    };

    return jsonParser({
      read(document, warn) {
        const root = { document, node: 0 };
        const time = timePath
          ? readTime(textOf(timePath(root)), options.dropwizard_time_format || RFC3339)
          : clock.now();
        const registry = registryPath ? registryPath(root) : root;
        if (kindOf(registry) !== JsonKind.object && kindOf(registry) !== JsonKind.null)
          throw new ParseError("the metric registry is missing or not an object (see dropwizard_metric_registry_path)");
        const groups = membersOf(registry);
        const metrics = METRIC_TYPES.flatMap((type) =>
          Array.from(membersOf(groups.get(`${type}s`)), ([name, values]) => metricOf(name, type, values, time)),
        );
        for (const [key, value] of readTags(root, options.dropwizard_tags_path, options.dropwizard_tag_paths_map, warn))
          for (const metric of metrics) if (metric.tag(key) === undefined) metric.setTag(key, value);
        return metrics;
      },
    });
  },
});
