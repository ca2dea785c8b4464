import type { PluginContext } from "../../../plugin/context.js";

export type Complain = (message: string) => void;

const SHOWN_PER_MINUTE = 20;

/** For errors that can come with every metric: logs some a minute, and says later how many it held back. */
export function complaints({ log, clock, signal }: PluginContext): Complain {
  let minuteEnd = 0;
  let count = 0;
  function summarize(): void {
    if (count > SHOWN_PER_MINUTE) log.error(`${count - SHOWN_PER_MINUTE} more errors were not shown`);
    count = 0;
  }
  signal.addEventListener("abort", summarize);
  return (message) => {
    if (clock.millis() >= minuteEnd) {
      summarize();
      minuteEnd = clock.millis() + 60_000;
    }
    if (++count <= SHOWN_PER_MINUTE) log.error(message);
  };
}
