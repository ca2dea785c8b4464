import { detach, Series } from "../../../metric/series.js";
import type { Logger } from "../../../plugin/context.js";
import { checkOption, ParseError } from "../../../plugin/errors.js";
import { compileTemplates, type TemplateEngine } from "../../shared/graphite-templates/index.js";
import { readDatadogTags } from "./datadog.js";
import type { StatsdOptions } from "./options.js";

export const METRIC_TYPES: ReadonlyMap<string, string> = new Map([
  ["c", "counter"],
  ["g", "gauge"],
  ["s", "set"],
  ["ms", "timing"],
  ["h", "histogram"],
  ["d", "distribution"],
]);

/** Characters of remembered names, counting a hundred more for each. When they are reached, all are forgotten. */
const MAX_REMEMBERED = 16_000_000;

/** Where the values of a bucket go. */
export interface Target {
  readonly series: Series;
  readonly field: string;
}

/** Works out measurement, tags and field once for each bucket. */
export class Naming {
  private readonly options: StatsdOptions;
  private readonly log: Logger;
  private readonly templates: TemplateEngine;
  private readonly known = new Map<string, Target>();
  private remembered = 0;

  constructor(options: StatsdOptions, log: Logger) {
    this.options = options;
    this.log = log;
    this.templates = checkOption("templates", () =>
      compileTemplates(options.templates, options.metric_separator, (message) => log.warn(message)),
    );
  }

  /** `extensions` holds the line's Datadog segments, each after a `|`. */
  targetOf(bucket: string, type: string, extensions: string): Target {
    const key = `${bucket}:${type}${extensions}`;
    let target = this.known.get(key);
    if (target === undefined) {
      target = this.resolve(bucket, type, extensions);
      if (this.remembered > MAX_REMEMBERED) {
        this.known.clear();
        this.remembered = 0;
      }
      this.remembered += key.length + 100;
      this.known.set(detach(key), target);
    }
    return target;
  }

  private resolve(bucket: string, type: string, extensions: string): Target {
    const { options } = this;
    const [written = "", ...pairs] = bucket.split(",");
    const path = this.pathOf(written);
    const { measurement, field, tags: templateTags } = this.templates(path);
    if (measurement === "") throw new ParseError("the name gives no measurement");

    const tags = new Map<string, string>();
    for (const pair of pairs) {
      const equals = pair.indexOf("=");
      if (equals > 0) tags.set(pair.slice(0, equals), pair.slice(equals + 1));
    }
    for (const [key, value] of templateTags) tags.set(key, value);
    tags.set("metric_type", METRIC_TYPES.get(type)!);
    if (type === "c" && options.enable_aggregation_temporality)
      tags.set("temporality", options.delete_counters ? "delta" : "cumulative");
    for (const segment of extensions.split("|")) {
      if (segment.startsWith("#")) readDatadogTags(segment.slice(1), tags, this.log);
      else if (segment !== "" && options.datadog_keep_container_tag) tags.set("container", segment.slice(2));
    }
    const name = options.convert_names ? measurement.replaceAll(".", "_").replaceAll("-", "__") : measurement;
    return { series: Series.from(name, [...tags.keys()], [...tags.values()]), field: detach(field) || "value" };
  }

  private pathOf(name: string): string {
    if (this.options.sanitize_name_method === "upstream")
      return name
        .replace(/[\t\n\f\r ]+/g, "_")
        .replaceAll("/", "-")
        .replace(/[^\w.;=-]/g, "");
    const [first = "", rest] = name.trim().split(/\s+/, 2);
    if (rest !== undefined)
      this.log.warnOnce(
        "blank in name",
        `${JSON.stringify(name.slice(0, 100))} is cut at its first blank; sanitize_name_method = "upstream" keeps all of it`,
      );
    return first;
  }
}
