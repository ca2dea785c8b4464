import { Cron } from "croner";

/** The first moment after the given one that the cron pattern names, or Infinity if there is none. Throws on a bad pattern or zone. */
export function cronTimetable(pattern: string, timeZone: string): (millis: number) => number {
  // With a colon, the library would take it for a single date.
  if (pattern.includes(":")) throw new Error(`"${pattern}" is not a cron pattern such as "*/5 * * * *"`);
  const cron = new Cron(pattern, { timezone: timeZone.toLowerCase() === "local" ? undefined : timeZone });
  const next = (millis: number): number => {
    // Where clocks go back, the next match by local time can lie in the past.
    let moment = cron.nextRun(new Date(millis));
    while (moment !== null && moment.getTime() <= millis) moment = cron.nextRun(moment);
    return moment?.getTime() ?? Infinity;
  };
  next(0);
  return next;
}
