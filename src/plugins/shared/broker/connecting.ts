import { Deadline } from "../../../client/transport/deadline.js";
import { describeError } from "../../../plugin/errors.js";
import { hideFromLogs } from "../../../plugin/secret.js";
import { credentialsOf } from "../../../plugin/http-client/url.js";

/** How long a goodbye may take before the socket is simply closed. */
export const FAREWELL_MILLIS = 2000;

/** Errors never quote the text, which may hold a password. */
export function parseBrokerUrl(text: string, schemes: readonly string[], impliedScheme?: string): URL {
  const whole = text.includes("://") || impliedScheme === undefined ? text : `${impliedScheme}://${text}`;
  if (!URL.canParse(whole)) throw new Error("the URL is malformed: check its scheme, host and port");
  const url = new URL(whole);
  if (!schemes.includes(url.protocol.slice(0, -1)))
    throw new Error(`the URL must start with one of ${schemes.map((scheme) => `${scheme}://`).join(", ")}`);
  const { password } = credentialsOf(url);
  // A password that is a plain default would strike an ordinary word from the log.
  if (password !== "guest") hideFromLogs(password);
  return url;
}

export function shuffled<T>(items: readonly T[]): T[] {
  return items
    .map((item) => ({ item, rank: Math.random() }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ item }) => item);
}

/** Tries the servers in turn. The error names each one with its cause. */
export async function firstReachable<T>(servers: readonly URL[], connect: (server: URL) => Promise<T>): Promise<T> {
  const failures: string[] = [];
  for (const server of servers) {
    try {
      return await connect(server);
    } catch (error) {
      failures.push(`${server.protocol}//${server.host || server.pathname}: ${describeError(error)}`);
    }
  }
  throw new Error(`could not connect to ${failures.join("; nor to ")}`);
}

/** Stops waiting for the work when the time, unless 0, runs out or the signal aborts. The work's own signal aborts then too. */
export async function within<T>(
  millis: number,
  signal: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const deadline = new Deadline(millis, signal);
  const step = deadline.stepSignal();
  try {
    step.throwIfAborted();
    return await new Promise<T>((resolve, reject) => {
      step.addEventListener("abort", () => reject(deadline.reason));
      work(step).then(resolve, reject);
    });
  } finally {
    deadline.release();
  }
}
