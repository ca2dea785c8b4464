import { type CheckStatus, type Level, LEVELS, STATUS_TAGS } from "../../../plugin/check-status.js";
import type { PluginContext } from "../../../plugin/context.js";
import { notNegative } from "../../../plugin/duration-checks.js";
import * as option from "../../../plugin/option.js";
import type { Option, OptionsOf } from "../../../plugin/option-types.js";
import { globsOrAll, someGlobs } from "../processor/options.js";
import { compileStatusTemplate, type StatusTemplate } from "./templates.js";

const ALERT_LEVELS = ["info", "warn", "crit"] as const;

function levelsOption(description: string, levels: readonly [Level, ...Level[]]): Option<readonly Level[]> {
  return option.list(description, option.choice("", levels), levels).map((chosen) => {
    if (chosen.length === 0) throw new Error("list at least one level");
    return chosen;
  });
}

const ruleSchema = {
  checks: globsOrAll("Globs for the names of the checks. None means all."),
  tags: option.map(
    "Globs for the values of tags, `measurement` among them. Every tag must match.",
    option.strings().map(someGlobs),
  ),
  levels: levelsOption("Notify of changes to these levels.", ALERT_LEVELS),
  previous_levels: levelsOption("Notify only of changes from these levels.", LEVELS),
  repeat_interval: option.duration("Notify again this often while the level lasts. 0 never does.").map(notNegative),
  recovery: option.boolean("Notify when a series that this rule told of is ok again.", true),
  message: option.string("A Go template for the notice's text."),
  recovery_message: option.string("A Go template for a recovery's text, if not `message`."),
};

export const rulesOption = option.tables(
  "Which changes to notify of. The first rule that matches counts. With no rule, every change is sent.",
  ruleSchema,
);

type RuleOptions = OptionsOf<typeof ruleSchema>;

export interface Rule {
  readonly repeatMillis: number;
  readonly message: StatusTemplate;
  /** Undefined if it sends no recovery notices. */
  readonly recoveryMessage: StatusTemplate | undefined;
  /** Leave out `previous` if it is not known. */
  matches(status: CheckStatus, level: Level, previous?: Level): boolean;
}

export function compileRules(tables: readonly RuleOptions[], context: PluginContext): Rule[] {
  if (tables.length > 0) return tables.map((table, index) => compileRule(table, index, context));
  const usual = compileStatusTemplate("rule", "", context);
  return [{ repeatMillis: 0, message: usual, recoveryMessage: usual, matches: () => true }];
}

function compileRule(table: RuleOptions, index: number, context: PluginContext): Rule {
  const { checks, tags, levels, previous_levels, repeat_interval, recovery } = table;
  const template = (key: "message" | "recovery_message"): StatusTemplate =>
    compileStatusTemplate(["rule", index, key], table[key], context);
  const message = template("message");
  const recoveryMessage = table.recovery_message === "" ? message : template("recovery_message");
  return {
    repeatMillis: repeat_interval.millis,
    message,
    recoveryMessage: recovery ? recoveryMessage : undefined,
    matches: (status, level, previous) =>
      levels.includes(level) &&
      (previous === undefined || previous_levels.includes(previous)) &&
      checks(status.check) &&
      [...tags].every(([key, matches]) => {
        const value =
          key === STATUS_TAGS.measurement ? status.measurement : status.tags.find(([own]) => own === key)?.[1];
        return value !== undefined && matches(value);
      }),
  };
}
