import { Metric } from "../../../metric/metric.js";
import { Series } from "../../../metric/series.js";
import type { Timestamp } from "../../../metric/timestamp.js";
import { fail } from "../../../starlark/errors.js";
import { type Builtin, builtin } from "../../../starlark/runtime/builtin.js";
import { Mapping, type Pair } from "../../../starlark/runtime/dict.js";
import { spend } from "../../../starlark/runtime/meter.js";
import { isInt } from "../../../starlark/runtime/numbers.js";
import { anything, boolean, named, ofType, optional, string } from "../../../starlark/runtime/parameters.js";
import { quote, repr } from "../../../starlark/runtime/repr.js";
import { Instance, type Key, type Value } from "../../../starlark/runtime/value.js";
import { suggestion } from "../../../starlark/suggestion.js";
import { exportText, goTypeOf, importText, spendOnSeries } from "./field-values.js";
import { nanosecondsOf, setNanoseconds } from "./nanoseconds.js";
import { FieldsView, TagsView } from "./views.js";

const ATTRIBUTES = ["name", "tags", "fields", "time"];
const STEPS_PER_METRIC = 20;
export const UNNAMED = Series.of("");

/** A metric as scripts see it. */
export class MetricValue extends Instance {
  declare metric: Metric;
  declare readonly tags: TagsView;
  declare readonly fields: FieldsView;
  declare private isFrozen: boolean;

  constructor(metric: Metric) {
    super();
    this.metric = metric;
    this.tags = new TagsView(this);
    this.fields = new FieldsView(this);
    this.isFrozen = false;
  }

  get type(): string {
    return "Metric";
  }

  repr(): string {
    const { metric, tags, fields } = this;
    return `Metric(${quote(importText(metric.name))}, tags=${repr(tags)}, fields=${repr(fields)}, time=${nanosecondsOf(metric)})`;
  }

  override key(): Key {
    return fail("not hashable");
  }

  /** As in Telegraf, this guards the name and time, but not the tags and fields. */
  override freeze(): Iterable<Value> {
    this.isFrozen = true;
    return [];
  }

  override attribute(name: string): Value | undefined {
    if (name === "fields") return this.fields;
    if (name === "tags") return this.tags;
    if (name === "name") return importText(this.metric.series.name);
    return name === "time" ? nanosecondsOf(this.metric) : undefined;
  }

  override attributeNames(): readonly string[] {
    return ATTRIBUTES;
  }

  override setAttribute(name: string, value: Value): void {
    if (this.isFrozen) fail("cannot modify frozen metric");
    if (name === "name") {
      spendOnSeries(this.metric.series);
      this.metric.setName(typeof value === "string" ? exportText(value) : fail("type error"));
    } else if (name === "time") {
      if (!isInt(value)) fail("type error");
      if (!setNanoseconds(this.metric, value)) fail("type error: unrepresentable time");
    } else if (name === "tags" || name === "fields") {
      fail(`cannot set ${name}`);
    } else {
      fail(`cannot assign to field ${quote(name)}${suggestion(name, ATTRIBUTES, ".")}`);
    }
  }
}

function refuse(value: Value, role: string): never {
  return fail(`The type ${goTypeOf(value)} is unsupported as type of ${role}`);
}

function pairsOf(collection: Value | undefined, part: string): Pair[] {
  if (collection === undefined) return [];
  return collection instanceof Mapping ? collection.pairs() : refuse(collection, `collection of ${part}`);
}

function textOf(value: Value, role: string): string {
  return typeof value === "string" ? exportText(value) : refuse(value, role);
}

/** `Metric(name, tags, fields)`. */
export function metricConstructor(now: () => Timestamp): Builtin {
  const parameters = [
    named("name", string),
    named("tags", optional(anything)),
    named("fields", optional(anything)),
  ] as const;
  return builtin("Metric", parameters, (name, tags, fields) => {
    const metric = Metric.inSeries(UNNAMED, now());
    const made = new MetricValue(metric);
    for (const [key, value] of pairsOf(fields, "fields")) {
      made.fields.setIndex(typeof key === "string" ? key : refuse(key, "key for fields"), value);
    }
    const keys: string[] = [];
    const values: string[] = [];
    for (const [key, value] of pairsOf(tags, "tags")) {
      keys.push(textOf(key, "key for tags"));
      values.push(textOf(value, "value for tags"));
    }
    spend(STEPS_PER_METRIC + keys.length * 4);
    metric.series = Series.from(exportText(name), keys, values);
    return made;
  });
}

/** Whatever `apply` returns counts towards its source's acknowledgement, so a copy needs no tracking of its own. */
export const DEEPCOPY = builtin(
  "deepcopy",
  [
    named(
      "source",
      ofType("Metric", (value) => value instanceof MetricValue),
    ),
    named("track", optional(boolean)),
  ],
  ({ metric }) => {
    spend(STEPS_PER_METRIC + (metric.values.length >> 1));
    return new MetricValue(metric.copy());
  },
);
