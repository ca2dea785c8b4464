import { setMaxListeners } from "node:events";

/** Runs `work` on every item at once. All may listen to `signal`, where Node would warn of a leak at eleven. */
export async function forEachAtOnce<T>(
  signal: AbortSignal,
  items: readonly T[],
  work: (item: T) => Promise<void>,
): Promise<void> {
  setMaxListeners(0, signal);
  await Promise.all(items.map((item) => work(item)));
}

/** Runs `work` on every item, with at most `limit` under way. `work` must not reject. */
export async function forEachAtMost<T>(
  limit: number,
  signal: AbortSignal,
  items: readonly T[],
  work: (item: T) => Promise<void>,
): Promise<void> {
  const waiting = items.values();
  await forEachAtOnce(signal, items.slice(0, limit), async () => {
    for (const item of waiting) await work(item);
  });
}
