import { Layout } from "../../../metric/layout.js";
import type { Metric } from "../../../metric/metric.js";
import { ShapeCache } from "../../../metric/shape.js";
import type { OptionsOf } from "../../../plugin/option-types.js";
import type { Logger } from "../../../plugin/context.js";
import { FieldMove, fieldsOf, fieldSources, type Step } from "../../shared/processor/steps.js";
import { fieldText } from "../../shared/serializer/print.js";
import { quoted } from "../../shared/text/values.js";
import { CONVERSIONS } from "./conversions.js";
import type { fieldTargets } from "./options.js";

const PRECEDENCE = [
  "measurement",
  "tag",
  "float",
  "integer",
  "unsigned",
  "boolean",
  "string",
  "timestamp",
  "base64_ieee_float32",
] as const;

type Target = (typeof PRECEDENCE)[number];
type Targets = OptionsOf<typeof fieldTargets>;

interface Task {
  readonly key: string;
  /** False if the value does not convert. */
  readonly run: (metric: Metric) => boolean;
}

interface Plan {
  readonly tasks: readonly Task[];
  /** The same fields, with the types that they are converted to. */
  readonly retyped: Layout;
  /** The fields that become the name, a tag or the time. */
  readonly consumed: ReadonlySet<string>;
  readonly onSuccess: FieldMove;
}

function isFieldType(target: Target | undefined): target is keyof typeof CONVERSIONS {
  return target !== undefined && target in CONVERSIONS;
}

function runnerFor(
  target: Target,
  key: string,
  index: number,
  targets: Targets,
  complain: Logger["error"],
): Task["run"] {
  if (target === "measurement" || target === "tag") {
    return (metric) => {
      const text = fieldText(metric.values[index]!);
      metric.series = target === "tag" ? metric.series.withTag(key, text) : metric.series.withName(text);
      return true;
    };
  }
  const fail = ({ name }: Metric, detail: string): false => {
    complain(`Cannot convert field "${key}" of "${name}" to ${target}${detail}`);
    return false;
  };
  if (target === "timestamp") {
    return (metric) => {
      const time = targets.timestamp_format(metric.values[index]!);
      if (typeof time === "string") return fail(metric, `: ${time}`);
      metric.setTime(time);
      return true;
    };
  }
  const { convert } = CONVERSIONS[target];
  return (metric) => {
    const value = convert(metric.values[index]!);
    if (value === undefined) return fail(metric, `, so it is removed: ${quoted(fieldText(metric.values[index]!))}`);
    metric.values[index] = value;
    return true;
  };
}

function planFor(layout: Layout, targets: Targets, complain: Logger["error"]): Plan {
  const tasks: Task[] = [];
  const consumed = new Set<string>();
  let retyped = Layout.EMPTY;
  for (const { key, index, type } of fieldsOf(layout)) {
    const target = PRECEDENCE.find((each) => targets[each](key));
    retyped = retyped.with(key, isFieldType(target) ? CONVERSIONS[target].type : type);
    if (target === undefined) continue;
    if (!isFieldType(target)) consumed.add(key);
    tasks.push({ key, run: runnerFor(target, key, index, targets, complain) });
  }
  return { tasks, retyped, consumed, onSuccess: moveWithout(retyped, (key) => consumed.has(key)) };
}

function moveWithout(layout: Layout, isRemoved: (key: string) => boolean): FieldMove {
  return new FieldMove(
    layout,
    fieldSources(layout, (key) => !isRemoved(key)),
  );
}

/** Failing turns a field's fate around: one that was to stay is removed, and one that was to be the time stays. */
function moveAfterFailures({ retyped, consumed }: Plan, failed: ReadonlySet<string>): FieldMove {
  return moveWithout(retyped, (key) => consumed.has(key) !== failed.has(key));
}

export function convertFields(targets: Targets, complain: Logger["error"]): Step {
  const plans = new ShapeCache((layout: Layout) => planFor(layout, targets, complain));
  return (metric) => {
    const plan = plans.get(metric.layout);
    let failed: Set<string> | undefined;
    for (const { key, run } of plan.tasks) if (!run(metric)) (failed ??= new Set()).add(key);
    (failed === undefined ? plan.onSuccess : moveAfterFailures(plan, failed)).apply(metric);
  };
}
