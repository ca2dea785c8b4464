export interface Outcome {
  readonly ours: string;
  readonly peer?: string;
  /** How many times better than the peer. */
  readonly ratio?: number;
  readonly target?: number;
}

export interface Benchmark {
  readonly name: string;
  /** Runs only when asked for by name. */
  readonly isLong?: boolean;
  run(): Promise<Outcome>;
}

/** A variable of the caller's, such as `NODE_OPTIONS` or `GOGC`, would change what is measured. */
export const BARE_ENVIRONMENT = { PATH: process.env["PATH"], HOME: process.env["HOME"] };

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1]!;
}

export function whole(value: number): string {
  return Number(value.toPrecision(3)).toLocaleString("en");
}

/** The same numbers from 0 to 1 on every run. */
export function seededRandom(seed: number): () => number {
  let state = seed;
  const next = (): number => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0);
  return () => ((next() >>> 6) * 2 ** 27 + (next() >>> 5)) / 2 ** 53;
}
