// The limits of the evaluation in progress. Evaluations are synchronous and never overlap, so one meter
// serves all scripts and no operation has to carry it.
import { EvalError, isStackOverflow, LimitError } from "../errors.js";
import { heapBytes, heapRoom, liveHeapBytes } from "./heap.js";

export interface Limits {
  /** For one call into the script. A step is about one operation, or one element handled by a built-in. */
  readonly maxSteps: number;
  readonly maxDepth: number;
  /** Bytes in one string. An element of a collection counts as `ELEMENT_BYTES`. */
  readonly maxSize: number;
  /** Bytes by which one call may grow the heap. */
  readonly maxMemory: number;
}

export const DEFAULT_LIMITS: Limits = {
  maxSteps: 100_000_000,
  maxDepth: 2000,
  maxSize: 64 * 2 ** 20,
  maxMemory: 512 * 2 ** 20,
};
export const ELEMENT_BYTES = 16;
/** Below V8's longest string, and its largest Map at `ELEMENT_BYTES` an entry. */
export const LARGEST_SIZE_LIMIT = 250 * 2 ** 20;

/** For the host's own work on values, outside any evaluation. */
export const UNLIMITED: Limits = { maxSteps: Infinity, maxDepth: 0, maxSize: LARGEST_SIZE_LIMIT, maxMemory: Infinity };

/** Steps are handed out this many at a time. Time and memory are checked in between. */
const RATION = 4096;
/** Some steps are far slower than others, so the budget also stands for an amount of CPU time. */
const STEPS_PER_SECOND = 10_000_000;
const LONG_STRING = 1 << 14;
/** The most that reading long strings may allocate between two checks. */
const UNCHECKED_BYTES = 64 * 2 ** 20;

let limits = DEFAULT_LIMITS;
let reserve = 0;
let ration = RATION;
let longStringBytes = 0;
/** Taken at the first refill, which most evaluations never reach. */
let outset: { readonly seconds: number; readonly heapBytes: number; readonly room: number } | undefined;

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
  ration = RATION;
  longStringBytes = 0;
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
  meter.steps = Math.min(left, ration) | 0;
  reserve = left - meter.steps;
  if (limits !== UNLIMITED) checkResources();
}

function checkResources(): void {
  const { user, system } = process.cpuUsage();
  const seconds = (user + system) / 1e6;
  outset ??= { seconds, heapBytes: heapBytes(), room: Math.floor(Math.min(limits.maxMemory, heapRoom())) };
  const maxSeconds = Math.ceil(limits.maxSteps / STEPS_PER_SECOND);
  if (seconds - outset.seconds > maxSeconds)
    throw new LimitError(`the script took more than ${maxSeconds} s of CPU time (max_steps)`);
  const ceiling = outset.heapBytes + outset.room;
  // The margin spares a script that stays near the ceiling a collection at every check.
  if (heapBytes() > ceiling && liveHeapBytes() > ceiling - outset.room / 8)
    throw new LimitError(`the script needs more than ${outset.room} bytes of memory (max_memory)`);
}

/**
 * V8 joins and repeats long strings lazily, and allocates each whole when it is first read, which may be
 * a single step. Once a call has made many, memory is therefore checked more often.
 */
function noteLongString(length: number): void {
  longStringBytes += length;
  if (longStringBytes <= UNCHECKED_BYTES || ration * length <= UNCHECKED_BYTES) return;
  ration = Math.floor(UNCHECKED_BYTES / length);
  refill();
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
  if (length >= LONG_STRING) noteLongString(length);
}

/** Call it before building a collection of this many elements. */
export function reserveElements(count: number): void {
  checkElements(count);
  spend(count);
}

export function concatenate(left: string, right: string): string {
  const length = left.length + right.length;
  checkBytes(length);
  if (length >= LONG_STRING) {
    spend(Math.floor(length / LONG_STRING));
    noteLongString(length);
  }
  return left + right;
}

/** Turns the engine's own limits into the script's. Anything else that is not the script's fault is thrown on. */
export function asEvalError(error: unknown): EvalError {
  if (error instanceof EvalError) return error;
  if (isStackOverflow(error)) return new LimitError("calls or values are nested too deep for the stack (max_depth)");
  if (error instanceof RangeError) return new LimitError(`a value is too large: ${error.message}`);
  throw error;
}
