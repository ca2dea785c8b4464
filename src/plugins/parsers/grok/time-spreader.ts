import { compareTimes, NANOS_PER_SECOND, type Timestamp } from "../../../metric/timestamp.js";

const STEPS_PER_SIZE = 999;

/** Moves equal times of following lines apart, so that a database does not keep only the last line. */
export class TimeSpreader {
  private last: Timestamp | undefined = undefined;
  private repeated: Timestamp | undefined = undefined;
  private stepNanos = 0;
  private steps = 0;
  private baseNanos = 0;

  spread(time: Timestamp): Timestamp {
    const { last, repeated } = this;
    this.last = time;
    if (last !== undefined && compareTimes(time, last) === 0) {
      this.repeated = time;
    } else if (repeated === undefined || compareTimes(time, repeated) !== 0) {
      this.stepNanos = this.steps = this.baseNanos = 0;
      return time;
    }
    // The step is the next unit below the precision that the time seems to have.
    this.stepNanos ||= time.nanos === 0 ? 1e6 : time.nanos % 1e6 === 0 ? 1000 : 1;
    if (++this.steps === STEPS_PER_SIZE && this.stepNanos > 1) {
      this.baseNanos = this.stepNanos * STEPS_PER_SIZE;
      this.stepNanos /= 1000;
      this.steps = 1;
    }
    const nanos = time.nanos + this.baseNanos + this.stepNanos * this.steps;
    return { seconds: time.seconds + Math.floor(nanos / NANOS_PER_SECOND), nanos: (nanos % NANOS_PER_SECOND) | 0 };
  }
}
