const MAX_TOPIC_BYTES = 0xffff;

/** A broker drops the connection over a bad topic, so it must never be sent. */
export function checkTopic(topic: string): string {
  if (/[#+]/.test(topic)) throw new Error(`the topic ${JSON.stringify(topic.slice(0, 120))} has a wildcard`);
  return checkText(topic);
}

export function checkFilter(filter: string): string {
  const levels = filter.split("/");
  if (levels.some((level, i) => /[#+]/.test(level) && (level.length > 1 || (level === "#" && i < levels.length - 1))))
    throw new Error("a wildcard must be a whole level, and # the last one");
  return checkText(filter);
}

function checkText(topic: string): string {
  if (topic === "" || Buffer.byteLength(topic) > MAX_TOPIC_BYTES)
    throw new Error(`a topic must have from 1 to ${MAX_TOPIC_BYTES} bytes`);
  if (/[\p{Cc}\p{Noncharacter_Code_Point}]/u.test(topic))
    throw new Error(`the topic ${JSON.stringify(topic.slice(0, 120))} has a control character`);
  return topic;
}

/** Whether a subscription, which may be a shared one, covers a topic. */
export function filterMatcher(filter: string): (topic: string) => boolean {
  const wanted = filter.replace(/^\$(?:share\/[^/]+|queue)\//, "").split("/");
  const isOpen = wanted.at(-1) === "#";
  if (isOpen) wanted.pop();
  return (topic) => {
    const levels = topic.split("/");
    return (
      (isOpen ? levels.length >= wanted.length : levels.length === wanted.length) &&
      wanted.every((level, i) => level === "+" || level === levels[i])
    );
  };
}
