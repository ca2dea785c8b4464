import { Interpreter } from "../../src/starlark/interpreter.js";
import { CATCH } from "../../src/starlark/library/universe.js";
import { JSON_MODULE } from "../../src/starlark/modules/json.js";
import { MATH } from "../../src/starlark/modules/math.js";
import { RE } from "../../src/starlark/modules/re.js";
import { timeModule } from "../../src/starlark/modules/time.js";
import { DEFAULT_LIMITS, type Limits } from "../../src/starlark/runtime/meter.js";
import { repr } from "../../src/starlark/runtime/repr.js";
import { toText } from "../../src/starlark/utf8.js";

const PREDECLARED = [CATCH, JSON_MODULE, MATH, RE, timeModule(() => 1_700_000_000_000_000_001n)];

/** Runs `main.star`, in which the modules need no `load`, and gives the `repr` of its global `result`. */
export async function runStarlark(text: string, limits: Partial<Limits> = {}) {
  const interpreter = new Interpreter({
    limits: { ...DEFAULT_LIMITS, ...limits },
    predeclared: new Map(PREDECLARED.map((each) => [each.name, each])),
    print() {},
    load: () => Promise.reject(new Error("there are no modules")),
  });
  const start = await interpreter.prepare({ text, start: { file: "main.star", line: 1, column: 1 } });
  return toText(repr(start().get("result")?.read() ?? null));
}

/** The `repr` of an expression's value, or `error: ` and what `catch` gives. */
export async function evaluate(expression: string) {
  return runStarlark(`result = ${expression}`).catch((error: Error) => {
    if (!("reason" in error)) throw error;
    return `error: ${toText(error.reason as string)}`;
  });
}

/** Lines of `expression => expected`, as rows for `it.each`. */
export function rows(table: string) {
  return table
    .trim()
    .split("\n")
    .map((line) => line.trim().split(" => ") as [string, string]);
}
