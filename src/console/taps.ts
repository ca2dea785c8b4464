import { showMetric, withoutSecrets } from "../agent/describe-metric.js";
import type { Stage, StageWatcher } from "../agent/stage.js";
import type { Metric } from "../metric/metric.js";
import type { Samples } from "./api.js";

const SAMPLES_PER_SECOND = 100;
const MAX_KEPT = 200;
const MAX_LINE_LENGTH = 4000;
/** A tap that nobody has read for this many seconds comes off its stage. */
const IDLE_SECONDS = 5;

class Tap implements StageWatcher {
  readonly lines: string[] = [];
  taken = 0;
  allowance = SAMPLES_PER_SECOND;
  idleSeconds = 0;

  sent(metrics: readonly Metric[]): void {
    for (let i = 0; i < metrics.length && this.allowance > 0; i++, this.allowance--, this.taken++) {
      const line = showMetric(withoutSecrets(metrics[i]!)).slice(0, MAX_LINE_LENGTH);
      if (this.lines.push(line) > MAX_KEPT) this.lines.shift();
    }
  }
}

/** Samples what leaves a stage, only while someone is looking. */
export class Taps {
  private readonly taps = new Map<Stage, Tap>();

  read(stage: Stage, after: number): Samples {
    const tap = this.taps.get(stage) ?? new Tap();
    this.taps.set(stage, tap);
    stage.watchers.add(tap);
    tap.idleSeconds = 0;
    const fresh = after <= tap.taken ? tap.taken - after : tap.taken;
    return { lines: tap.lines.slice(Math.max(0, tap.lines.length - fresh)), next: tap.taken };
  }

  /** Call it once a second. */
  tick(isClosing = false): void {
    for (const [stage, tap] of this.taps) {
      tap.allowance = SAMPLES_PER_SECOND;
      if (++tap.idleSeconds <= IDLE_SECONDS && !isClosing) continue;
      stage.watchers.delete(tap);
      this.taps.delete(stage);
    }
  }
}
