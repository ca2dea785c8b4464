import * as option from "../../../plugin/option.js";
import type { Option } from "../../../plugin/option-types.js";

export interface Condition {
  /** Such as "above 80". */
  readonly words: string;
  holds(value: number | bigint): boolean;
}

function limit(words: string, test: (value: number | bigint, limit: number) => boolean): Option<Condition | undefined> {
  return option
    .float(`The value is ${words} this.`)
    .optional()
    .map((bound): Condition | undefined => {
      if (bound === undefined) return undefined;
      if (Number.isNaN(bound)) throw new Error("must be a number");
      return { words: `${words} ${bound}`, holds: (value) => test(value, bound) };
    });
}

function range(word: "inside" | "outside"): Option<Condition | undefined> {
  return option
    .list(`The value is ${word} \`[low, high]\`. Both ends are inside.`, option.float())
    .optional()
    .map((ends): Condition | undefined => {
      if (ends === undefined) return undefined;
      const [low = NaN, high = NaN, ...more] = ends;
      if (!(low <= high) || more.length > 0) throw new Error("expected two numbers, the lower one first");
      const isInside = word === "inside";
      return { words: `${word} ${low} to ${high}`, holds: (value) => (value >= low && value <= high) === isInside };
    });
}

const schema = {
  above: limit("above", (value, bound) => value > bound),
  at_least: limit("at least", (value, bound) => value >= bound),
  below: limit("below", (value, bound) => value < bound),
  at_most: limit("at most", (value, bound) => value <= bound),
  inside: range("inside"),
  outside: range("outside"),
};

/** A table with one condition, such as `{ above = 80 }`. */
export function conditionOption(level: string): Option<Condition | undefined> {
  return option.table(`When the level is ${level}. Set one of its keys.`, schema).map((table) => {
    const [condition, ...others] = Object.values(table).filter((each) => each !== undefined);
    if (others.length > 0) throw new Error("set only one condition; for a range, use inside or outside");
    return condition;
  });
}
