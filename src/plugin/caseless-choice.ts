import * as option from "./option.js";
import type { Option } from "./option-types.js";

/** Like `option.choice`, for an option that Telegraf reads in any case. */
export function caselessChoice<const C extends readonly [string, ...string[]]>(
  description: string,
  choices: C,
): Option<C[number]> {
  const list = choices.map((choice) => `"${choice}"`).join(", ");
  return option.string(`${description} One of ${list}.`, choices[0]).map((text) => {
    const found = text === "" ? choices[0] : choices.find((choice) => choice.toLowerCase() === text.toLowerCase());
    if (found === undefined) throw new Error(`expected one of ${list}`);
    return found;
  });
}
