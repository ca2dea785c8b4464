// The limits of the evaluation in progress. Evaluations are synchronous and never overlap, so one meter
// serves all scripts and no operation has to carry it.
import { getHeapStatistics } from "node:v8";
import { EvalError, isStackOverflow, LimitError } from "../errors.js";

export interface Limits {
  /** For one call into the script. A step is about one operation, or one element handled by a built-in. */
  readonly maxSteps: number;
  readonly maxDepth: number;
  /** Bytes in one string. An element of a collection counts as `ELEMENT_BYTES`. */
  readonly maxSize: number;
}

export const DEFAULT_LIMITS: Limits = { maxSteps: 100_000_000, maxDepth: 2000, maxSize: 64 * 2 ** 20 };
export const ELEMENT_BYTES = 16;
/** Below V8's longest string, and its largest Map at `ELEMENT_BYTES` an entry. */
export const LARGEST_SIZE_LIMIT = 250 * 2 ** 20;

/** For the host's own work on values, outside any evaluation. */
export const UNLIMITED: Limits = { maxSteps: Infinity, maxDepth: 0, maxSize: LARGEST_SIZE_LIMIT };

/** Steps are handed out this many at a time. Time and memory are checked in between. */
const RATION = 4096;
/** Some steps are far slower than others, so the budget also stands for an amount of CPU time. */
const STEPS_PER_SECOND = 10_000_000;
/** A script is stopped when it has grown the heap by so much, and the heap is then this full. */
const HEAP_GROWTH = 64 * 2 ** 20;
const HEAP_SHARE = 0.7;

let limits = DEFAULT_LIMITS;
let reserve = 0;
/** Taken at the first refill, which most evaluations never reach. */
let outset: { readonly seconds: number; readonly heapBytes: number } | undefined;

/** Compiled code counts these down itself. */
export const meter = {
  steps: RATION,
  frames: limits.maxDepth,
  maxBytes: limits.maxSize,
  maxElements: limits.maxSize / ELEMENT_BYTES,
};

/** Starts an evaluation with a full budget. */
export function resetMeter(next: Limits): void {
  limits = next;
  outset = undefined;
  meter.steps = Math.min(next.maxSteps, RATION) | 0;
  reserve = next.maxSteps - meter.steps;
  meter.frames = next.maxDepth | 0;
  meter.maxBytes = next.maxSize | 0;
  meter.maxElements = (next.maxSize / ELEMENT_BYTES) | 0;
}

export function spend(steps: number): void {
  if (steps <= meter.steps) meter.steps = (meter.steps - steps) | 0;
  else refill(steps);
}

/** For work that is native and linear in the length of a string. */
export function spendOnBytes(length: number): void {
  if (length >= 16) spend(length >>> 4);
}

/** Called when the ration is used up. */
export function refill(owed = 0): void {
  const left = reserve + meter.steps - owed;
  if (left < 0) throw new LimitError(`the script took more than ${limits.maxSteps} steps (max_steps)`);
  meter.steps = Math.min(left, RATION) | 0;
  reserve = left - meter.steps;
  if (limits !== UNLIMITED) checkResources();
}

function checkResources(): void {
  const { user, system } = process.cpuUsage();
  const seconds = (user + system) / 1e6;
  const { used_heap_size: heapBytes, heap_size_limit: heapLimit } = getHeapStatistics();
  outset ??= { seconds, heapBytes };
  const maxSeconds = Math.ceil(limits.maxSteps / STEPS_PER_SECOND);
  if (seconds - outset.seconds > maxSeconds)
    throw new LimitError(`the script took more than ${maxSeconds} s of CPU time (max_steps)`);
  if (heapBytes > heapLimit * HEAP_SHARE && heapBytes - outset.heapBytes > HEAP_GROWTH)
    throw new LimitError("the script is running out of memory");
}

export function tooDeep(): never {
  throw new LimitError(`calls are nested more than ${limits.maxDepth} deep (max_depth)`);
}

export function checkBytes(length: number): void {
  if (length <= meter.maxBytes) return;
  throw new LimitError(`a value of ${length} bytes exceeds the size limit of ${meter.maxBytes} (max_size)`);
}

export function checkElements(count: number): void {
  if (count <= meter.maxElements) return;
  throw new LimitError(`a collection of ${count} elements exceeds the size limit of ${meter.maxElements} (max_size)`);
}

/** Call it before building a string of this length. */
export function reserveBytes(length: number): void {
  checkBytes(length);
  spendOnBytes(length);
}

/** Call it before building a collection of this many elements. */
export function reserveElements(count: number): void {
  checkElements(count);
  spend(count);
}

/** V8 joins long strings lazily, and copies them when they are next read. */
export function concatenate(left: string, right: string): string {
  const length = left.length + right.length;
  checkBytes(length);
  if (length >= 1 << 14) spend(length >>> 14);
  return left + right;
}

/** Turns the engine's own limits into the script's. Anything else that is not the script's fault is thrown on. */
export function asEvalError(error: unknown): EvalError {
  if (error instanceof EvalError) return error;
  if (isStackOverflow(error)) return new LimitError("calls or values are nested too deep for the stack (max_depth)");
  if (error instanceof RangeError) return new LimitError(`a value is too large: ${error.message}`);
  throw error;
}
