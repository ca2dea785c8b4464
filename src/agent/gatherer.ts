import type { Cancel, Clock } from "../plugin/clock.js";

export type GatherResult =
  | { readonly kind: "done" | "hung" | "stopped" }
  | { readonly kind: "failed"; readonly error: unknown };

/** Runs one gather at a time, and cancels one that has stopped making progress. */
export class Gatherer {
  private readonly clock: Clock;
  private abandon: ((kind: "hung" | "stopped") => void) | undefined;
  private lastProgress = 0;
  private waits = 0;

  constructor(clock: Clock) {
    this.clock = clock;
  }

  get isBusy(): boolean {
    return this.abandon !== undefined;
  }

  noteProgress(): void {
    this.lastProgress = this.clock.millis();
  }

  /** Time spent waiting for the pipeline is not the input's fault. */
  async excuse<T>(wait: Promise<T>): Promise<T> {
    this.waits++;
    try {
      return await wait;
    } finally {
      this.waits--;
      this.noteProgress();
    }
  }

  /** Resolves even if the gather ignores its signal and never ends. */
  async run(gather: (signal: AbortSignal) => void | Promise<void>, patienceMillis: number): Promise<GatherResult> {
    const controller = new AbortController();
    let cancelWatch: Cancel = () => {};
    const watch = (): void => {
      const left = this.waits > 0 ? patienceMillis : this.lastProgress + patienceMillis - this.clock.millis();
      if (left <= 0) this.abandon?.("hung");
      else cancelWatch = this.clock.after(left, watch);
    };
    const abandoned = new Promise<GatherResult>((resolve) => {
      this.abandon = (kind) => {
        resolve({ kind });
        controller.abort();
      };
    });
    this.noteProgress();
    watch();
    try {
      return await Promise.race([
        abandoned,
        Promise.resolve(gather(controller.signal)).then(() => ({ kind: "done" }) as const),
      ]);
    } catch (error) {
      return { kind: "failed", error };
    } finally {
      cancelWatch();
      this.abandon = undefined;
    }
  }

  stop(): void {
    this.abandon?.("stopped");
  }
}
