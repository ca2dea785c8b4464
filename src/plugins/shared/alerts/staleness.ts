/** Senders' clocks may run this far ahead of the agent's. */
const CLOCK_SLACK_MILLIS = 60_000;

/** Whether something newer was seen already. A time in the future does not count, or one bad clock would mute a series. */
export function isStale(millis: number, latest: number, now: number): boolean {
  return millis < latest && latest <= now + CLOCK_SLACK_MILLIS;
}
