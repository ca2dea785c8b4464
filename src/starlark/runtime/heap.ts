import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

/** A heap that is this full has no room left to speak of. */
const FULL_SHARE = 0.7;
/** What a call may use however full the heap was, since others filled it. */
const LEAST_ROOM = 64 * 2 ** 20;

let collectGarbage: (() => void) | undefined;

/** Garbage included. */
export function heapBytes(): number {
  return getHeapStatistics().used_heap_size;
}

export function heapRoom(): number {
  const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
  return Math.max(limit * FULL_SHARE - used, LEAST_ROOM);
}

/** Slow, since it collects all garbage first. */
export function liveHeapBytes(): number {
  if (collectGarbage === undefined) {
    setFlagsFromString("--expose-gc");
    collectGarbage = runInNewContext("gc") as () => void;
  }
  collectGarbage();
  return heapBytes();
}
