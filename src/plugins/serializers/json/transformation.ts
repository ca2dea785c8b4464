import jsonata from "jsonata";
import { marshalJson } from "../../../languages/go-json.js";
import { memoize } from "../../../languages/go-template/memoize.js";
import type { GoValue } from "../../../languages/go-value.js";
import { compileRegex, type Regex } from "../../../languages/regex/index.js";
import { OptionError } from "../../../plugin/errors.js";
import { JSONATA_LIMITS } from "./limits.js";
import { keepLists } from "./list-functions.js";
import { reconcile, StandIns } from "./stand-ins.js";

/** No expression can spell a variable with a space in its name. */
const STAND_INS = "stand ins";

const regexOf = memoize(compileRegex);

function inGoSyntax({ source, ignoreCase, multiline }: RegExp): Regex {
  return regexOf(`${ignoreCase ? "(?i)" : ""}${multiline ? "(?m)" : ""}${source}`);
}

/** The part of RegExp that JSONata uses, on an engine that takes linear time. */
class LinearRegExp {
  lastIndex = 0;
  private readonly regex: Regex;

  constructor(literal: RegExp) {
    this.regex = inGoSyntax(literal);
  }

  exec(text: string): (readonly (string | undefined)[] & { index: number }) | null {
    const match = this.regex.match(text, this.lastIndex);
    this.lastIndex = match?.end ?? 0;
    return match === undefined ? null : Object.assign([...match.groups], { index: match.start });
  }
}

/** `$string` as Telegraf has it: sorted keys, and numbers with all their digits. */
function stringOf(this: jsonata.Focus, value: unknown, isPretty = false): string | undefined {
  if (value === undefined || typeof value === "string") return value;
  const converted = (this.environment.lookup(STAND_INS) as StandIns).fromJsonata(value);
  return typeof converted === "string" ? converted : marshalJson(converted, isPretty ? { indent: "  " } : {});
}

/** Makes `&` convert its operands with `stringOf`, and finds bad regular expressions at load. */
function adapt(node: unknown, seen = new Set<unknown>()): void {
  if (typeof node !== "object" || node === null || seen.has(node)) return;
  seen.add(node);
  if (node instanceof RegExp) inGoSyntax(node);
  for (const child of Object.values(node)) adapt(child, seen);
  const syntax = node as Record<string, unknown>;
  if (syntax["type"] !== "binary" || syntax["value"] !== "&") return;
  for (const side of ["lhs", "rhs"]) {
    syntax[side] = { type: "function", procedure: { type: "variable", value: "to string" }, arguments: [syntax[side]] };
  }
}

/** JSONata throws plain objects. */
function describeThrown(thrown: unknown): string {
  const { message, position } = thrown as Partial<jsonata.JsonataError>;
  return `${message}${position === undefined ? "" : ` (at character ${position})`}`;
}

function parse(source: string): jsonata.Expression {
  try {
    const expression = jsonata(source, {
      ...JSONATA_LIMITS,
      RegexEngine: LinearRegExp as unknown as RegExpConstructor,
    });
    expression.registerFunction("string", stringOf, "<x-b?:s>");
    expression.registerFunction("to string", stringOf);
    adapt(expression.ast());
    return expression;
  } catch (thrown) {
    throw new OptionError("json_transformation", describeThrown(thrown));
  }
}

/** The function that it gives resolves to undefined if the expression matches nothing. */
export async function compileTransformation(source: string): Promise<(document: GoValue) => Promise<GoValue>> {
  const expression = parse(source);
  await keepLists(expression);

  async function evaluate(document: GoValue, standIns: StandIns): Promise<GoValue> {
    try {
      return standIns.fromJsonata(await expression.evaluate(standIns.toJsonata(document), { [STAND_INS]: standIns }));
    } catch (thrown) {
      throw new Error(`json_transformation failed: ${describeThrown(thrown)}`);
    }
  }

  return async (document) => {
    const standIns = new StandIns(false);
    const result = await evaluate(document, standIns);
    return standIns.isAmbiguous ? reconcile(result, await evaluate(document, new StandIns(true))) : result;
  };
}
