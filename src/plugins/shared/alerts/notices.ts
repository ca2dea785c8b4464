import { createHash } from "node:crypto";
import type { CheckStatus, Level } from "../../../plugin/check-status.js";
import type { Rule } from "./rules.js";
import { type NoticeKind, type StatusTemplate, type Subject, summaryOf } from "./templates.js";

export interface Notice extends Subject {
  /** The same at each try, so that a receiver can tell a copy. */
  readonly id: string;
  readonly kind: NoticeKind;
  readonly text: string;
}

/** What an endpoint knows of one check and series. */
export type Story = {
  readonly level: Level;
  /** The last notice, if the series has not been ok since. `at` is on the agent's clock. */
  readonly told: { readonly level: Level; readonly previous?: Level; readonly at: number } | null;
};

export interface Step {
  readonly notice?: Notice | undefined;
  /** The story once the notice, if any, is sent. */
  readonly story: Story;
}

/**
 * For a series that the endpoint does not know. A standing alert is news to it, and the end of one
 * is passed on, since its start may have been sent before a restart.
 */
export function assumedStory({ changed, previous }: CheckStatus, now: number): Story {
  return changed && previous !== "ok"
    ? { level: previous, told: { level: previous, at: now } }
    : { level: "ok", told: null };
}

/**
 * Compares the status with the endpoint's own story instead of trusting `changed`, so that a change
 * which comes twice is sent once, and one that was lost is made up for by the next status.
 */
export function nextStep(rules: readonly Rule[], story: Story, status: CheckStatus, now: number): Step {
  const { level } = status;
  const { told } = story;
  const ruleFor = (to: Level, from: Level | undefined): Rule | undefined =>
    rules.find((rule) => rule.matches(status, to, from));
  if (level === "ok") {
    const template = told === null ? undefined : ruleFor(told.level, told.previous)?.recoveryMessage;
    return { story: { level, told: null }, notice: template && noticeOf("recovery", status, story.level, template) };
  }
  if (level !== story.level) {
    const rule = ruleFor(level, story.level);
    if (rule === undefined) return { story: { level, told } };
    return {
      story: { level, told: { level, previous: story.level, at: now } },
      notice: noticeOf("change", status, story.level, rule.message),
    };
  }
  const rule = told?.level === level ? ruleFor(level, told.previous) : undefined;
  if (told === null || rule === undefined || rule.repeatMillis === 0 || Math.abs(now - told.at) < rule.repeatMillis)
    return { story };
  return { story: { level, told: { ...told, at: now } }, notice: noticeOf("repeat", status, level, rule.message) };
}

function noticeOf(kind: NoticeKind, status: CheckStatus, previous: Level, template: StatusTemplate): Notice {
  const { key, level, time, message } = status;
  const subject = { ...status, kind, previous, changed: kind !== "repeat" };
  const usual = `${summaryOf(subject)}: ${message}`;
  const id = createHash("sha256").update([key, time.seconds, time.nanos, previous, level].join("\n")).digest("hex");
  return { ...subject, id: id.slice(0, 32), text: template({ ...subject, text: usual }, usual) };
}
