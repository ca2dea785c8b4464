import { fail, isCatchable } from "../errors.js";
import { Builtin, builtin } from "../runtime/builtin.js";
import { Bytes } from "../runtime/bytes.js";
import { call, type Keywords } from "../runtime/callable.js";
import { concatenate, spend, spendOnBytes } from "../runtime/meter.js";
import { anything, callable, named, optional, string, Unpacker } from "../runtime/parameters.js";
import { display } from "../runtime/repr.js";
import { List } from "../runtime/sequences.js";
import { Instance, typeOf, type Value } from "../runtime/value.js";
import { toText } from "../utf8.js";
import { attributeNames, findAttribute } from "./attributes.js";
import { COLLECTIONS } from "./collections.js";
import { CONVERSIONS, unary } from "./conversions.js";

/** Throwing is slow, and so is writing a line. Without these, a runaway loop of either would take minutes. */
const STEPS_PER_CAUGHT_ERROR = 40;
const STEPS_PER_MESSAGE = 500;

function messageJoiner(
  name: string,
  describe: (value: Value) => string,
): (args: Value[], keywords: Keywords) => string {
  const options = new Unpacker(name, [named("sep", optional(string))]);
  return (args, keywords) => {
    const [separator = " "] = options.unpack([], keywords);
    return args.map(describe).reduce((text, part, i) => concatenate(i === 0 ? text : text + separator, part), "");
  };
}

/** Pays for a line that the script writes to the host's log, and gives it as text. */
export function logLine(message: string): string {
  spend(STEPS_PER_MESSAGE);
  spendOnBytes(message.length * 4);
  return toText(message);
}

function getattr(value: Value, name: string, fallback: Value | undefined): Value {
  const found = findAttribute(value, name);
  if (found !== undefined) return found;
  if (fallback !== undefined) return fallback;
  const reason = value instanceof Instance ? value.describeMissingAttribute(name) : undefined;
  return fail(`getattr: ${reason ?? `${typeOf(value)} has no .${name} field or method`}`);
}

/** Not part of the language: a host may predeclare it. `catch(f)` gives the reason if `f()` fails, or else None. */
export const CATCH = builtin("catch", [named("fn", callable)], (action) => {
  try {
    call(action, []);
    return null;
  } catch (error) {
    if (!isCatchable(error)) throw error;
    spend(STEPS_PER_CAUGHT_ERROR * (1 + error.frames.length));
    return error.reason;
  }
});

/** The names that every script has. */
export function universe(print: (text: string) => void): Map<string, Value> {
  const failure = messageJoiner("fail", display);
  const printed = messageJoiner("print", (value) => (value instanceof Bytes ? value.data : display(value)));
  const functions = [
    ...COLLECTIONS,
    ...CONVERSIONS,
    unary("dir", "1", (value) => new List(attributeNames(value))),
    builtin("getattr", [anything, string, optional(anything)], getattr),
    builtin("hasattr", [anything, string], (value, name) => findAttribute(value, name) !== undefined),
    new Builtin("fail", (args, keywords) => fail(`fail: ${failure(args, keywords)}`)),
    new Builtin("print", (args, keywords) => {
      print(logLine(printed(args, keywords)));
      return null;
    }),
  ];
  return new Map([
    ["None", null],
    ["True", true],
    ["False", false],
    ...functions.map((each): [string, Value] => [each.name, each]),
  ]);
}
