import {
  type Callable,
  type MemberTable,
  memberTable,
  methodsOf,
  STRING,
  TemplateObject,
} from "../../../languages/go-template/callable.js";
import { compileTemplate, GoTime } from "../../../languages/go-template/index.js";
import { OrderedMap } from "../../../languages/go-json.js";
import { type GoValue, StringMap } from "../../../languages/go-value.js";
import type { CheckStatus } from "../../../plugin/check-status.js";
import type { PluginContext } from "../../../plugin/context.js";
import { checkOption, describeError, type OptionPath } from "../../../plugin/errors.js";

export const MAX_MESSAGE_LENGTH = 4000;

export type NoticeKind = "change" | "repeat" | "recovery";

/** What a template can tell of. Only an endpoint has a `kind` and a `text`. */
export interface Subject extends Omit<CheckStatus, "key"> {
  readonly kind?: NoticeKind;
  readonly text?: string;
}

/** Gives `fallback` if the template fails, since a mistake in the wording must not lose an alert. */
export type StatusTemplate = (subject: Subject, fallback: string) => string;

class StatusValue extends TemplateObject {
  readonly typeName = "status";
  readonly subject: Subject;

  constructor(subject: Subject) {
    super();
    this.subject = subject;
  }

  get members(): MemberTable<StatusValue> {
    return MEMBERS;
  }

  toString(): string {
    return summaryOf(this.subject);
  }

  toJsonValue(): GoValue {
    const plain = [...MEMBERS].filter(([, { parameters }]) => parameters.length === 0);
    return new OrderedMap(plain.map(([name, member]) => [name, member.call(this, [])]));
  }
}

const method = methodsOf<StatusValue>();
const part = (read: (subject: Subject) => GoValue): Callable<StatusValue> => method([], ({ subject }) => read(subject));

const MEMBERS: MemberTable<StatusValue> = memberTable({
  Check: part(({ check }) => check),
  Measurement: part(({ measurement }) => measurement),
  Series: part(seriesOf),
  Tag: method([STRING], ({ subject }, wanted) => subject.tags.find(([key]) => key === wanted)?.[1] ?? ""),
  Tags: part(({ tags }) => new StringMap(tags)),
  Level: part(({ level }) => level),
  Previous: part(({ previous }) => previous),
  Value: part(({ value }) => value),
  Message: part(({ message }) => message),
  Time: part(({ time }) => new GoTime(time)),
  Kind: part(({ kind = "" }) => kind),
  Text: part(({ text = "" }) => text),
});

const SAMPLE: Subject = {
  check: "check",
  measurement: "measurement",
  tags: [],
  level: "crit",
  previous: "ok",
  changed: true,
  message: "message",
  value: 1,
  time: { seconds: 0, nanos: 0 },
};

function seriesOf({ measurement, tags }: Subject): string {
  return [measurement, ...tags.map(([key, value]) => `${key}=${value}`)].join();
}

export function summaryOf(subject: Subject): string {
  return `${subject.level.toUpperCase()} ${subject.check} on ${seriesOf(subject)}`;
}

/** Cuts long text, never through a character. */
export function shortened(text: string, limit = MAX_MESSAGE_LENGTH): string {
  return text.length <= limit ? text : `${text.slice(0, limit - 1).replace(/[\ud800-\udbff]$/, "")}…`;
}

/** An empty template always gives the fallback. */
export function compileStatusTemplate(
  path: string | OptionPath,
  source: string,
  context: PluginContext,
): StatusTemplate {
  if (source === "") return (_, fallback) => shortened(fallback);
  const template = checkOption(path, () => compileTemplate(source, context.clock));
  checkOption(path, () => {
    try {
      template.render(new StatusValue(SAMPLE));
    } catch (error) {
      // A misspelt member fails for every status; other failures may be down to the sample.
      if (/\bstatus has no field\b/.test(describeError(error))) throw error;
    }
  });
  return (subject, fallback) => {
    try {
      return shortened(template.render(new StatusValue(subject)));
    } catch (error) {
      context.log.error(
        `The template "${[path].flat().join(".")}" failed, so the usual text is used: ${describeError(error)}`,
      );
      return shortened(fallback);
    }
  };
}
