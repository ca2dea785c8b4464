import { fail } from "../errors.js";
import { add, floorDivide, modulo, multiply, subtract } from "./arithmetic.js";
import { positionOf, type Stride } from "./indexing.js";
import { isNumeric, numberToInt } from "./numbers.js";
import { Sliceable } from "./sequences.js";
import { type Cursor, type Int, type Key, typeOf, type Value } from "./value.js";

/** Its bounds may be beyond 2^53, as nanosecond times are. */
export class Range extends Sliceable {
  readonly start: Int;
  readonly stop: Int;
  readonly step: Int;
  private readonly count: number;

  constructor(start: Int, stop: Int, step: Int) {
    super();
    this.start = start;
    this.stop = stop;
    this.step = step;
    this.count = Math.max(0, -Number(floorDivide(subtract(start, stop), step)));
  }

  get type(): string {
    return "range";
  }

  repr(): string {
    const { start, stop, step } = this;
    return step !== 1
      ? `range(${start}, ${stop}, ${step})`
      : start !== 0
        ? `range(${start}, ${stop})`
        : `range(${stop})`;
  }

  length(): number {
    return this.count;
  }

  slice({ start, end, step }: Stride): Value {
    return new Range(this.at(start), this.at(end), multiply(this.step, step) as Int);
  }

  override key(): Key {
    return fail("unhashable: range");
  }

  override equals(other: this): boolean {
    const { count } = this;
    return (
      count === other.count &&
      (count === 0 || (this.start === other.start && (count === 1 || this.step === other.step)))
    );
  }

  override index(index: Value): Value {
    return this.at(positionOf(index, this.count, "range"));
  }

  override contains(item: Value): boolean {
    if (!isNumeric(item)) fail(`'in <range>' requires integer as left operand, not ${typeOf(item)}`);
    const distance = subtract(numberToInt(item), this.start);
    const position = floorDivide(distance, this.step) as Int;
    return modulo(distance, this.step) === 0 && position >= 0 && position < this.count;
  }

  override iterate(): Cursor {
    return new RangeCursor(this.start, this.step, this.count);
  }

  private at(position: number): Int {
    return add(this.start, multiply(this.step, position)) as Int;
  }
}

class RangeCursor implements Cursor {
  declare private upcoming: Value;
  declare private readonly step: Int;
  declare private left: number;

  constructor(start: Int, step: Int, count: number) {
    this.upcoming = start;
    this.step = step;
    this.left = count;
  }

  next(): Value | undefined {
    if (this.left-- <= 0) return undefined;
    const value = this.upcoming;
    this.upcoming = add(value, this.step);
    return value;
  }

  close(): void {}
}
