import { Cron } from "croner";
import { describeError, OptionError } from "./errors.js";

const EXAMPLE = 'such as "*/5 * * * *"';

/** The first moment after the given one that the cron pattern names, or Infinity if there is none. Throws on a bad pattern or zone. */
export function cronTimetable(pattern: string, timeZone: string): (millis: number) => number {
  const cron = compile(pattern, knownZone(timeZone));
  const next = (millis: number): number => {
    // Where clocks go back, the next match by local time can lie in the past.
    let moment = cron.nextRun(new Date(millis));
    while (moment !== null && moment.getTime() <= millis) moment = cron.nextRun(moment);
    return moment?.getTime() ?? Infinity;
  };
  if (next(0) === Infinity) throw new Error(`"${pattern}" names a day that never comes`);
  return next;
}

/** Undefined is the machine's own. */
function knownZone(name: string): string | undefined {
  if (name.toLowerCase() === "local") return undefined;
  try {
    return new Intl.DateTimeFormat("en", { timeZone: name }).resolvedOptions().timeZone;
  } catch {
    throw new OptionError(
      "schedule_timezone",
      `"${name}" is not a time zone such as "Europe/Berlin", "UTC" or "Local"`,
    );
  }
}

function compile(pattern: string, timezone: string | undefined): Cron {
  if (pattern.startsWith("@every")) throw new Error(`use interval for "${pattern}"`);
  // With a colon, the library would take it for a single date.
  if (pattern.includes(":")) throw new Error(`"${pattern}" is not a cron pattern ${EXAMPLE}`);
  try {
    // Sloppy ranges are steps from a number, as in "0/5".
    return new Cron(pattern, { timezone, sloppyRanges: true });
  } catch (error) {
    const reason = describeError(error).replace(/^\w+: /, "");
    throw new Error(`"${pattern}" is not a cron pattern ${EXAMPLE}: ${reason}`);
  }
}
