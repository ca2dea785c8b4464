import { compileRegex, quoteRegex, type Regex } from "../../regex/index.js";
import { fn, type FunctionTable, INT, type Parameter, STRING } from "../callable.js";
import { memoize } from "../memoize.js";
import { stringList } from "./strings.js";

const regexOf = memoize(compileRegex);
const REGEX: Parameter<Regex> = { typeName: "string", accept: (value) => regexOf(STRING.accept(value)) };

/** As in Sprig, a bad pattern matches nothing. */
function matches(pattern: string, text: string): boolean {
  try {
    return regexOf(pattern).test(text);
  } catch {
    return false;
  }
}

function findAll(regex: Regex, text: string, limit: number): string[] {
  return regex.matchAll(text, limit).map(({ start, end }) => text.slice(start, end));
}

export const PATTERNS: FunctionTable = {
  regexMatch: fn([STRING, STRING], matches),
  mustRegexMatch: fn([REGEX, STRING], (regex, text) => regex.test(text)),
  regexFind: fn([REGEX, STRING], (regex, text) => findAll(regex, text, 1)[0] ?? ""),
  regexFindAll: fn([REGEX, STRING, INT], (regex, text, limit) => stringList(findAll(regex, text, limit))),
  regexReplaceAll: fn([REGEX, STRING, STRING], (regex, text, template) => regex.replaceAll(text, template)),
  regexReplaceAllLiteral: fn([REGEX, STRING, STRING], (regex, text, literal) => regex.replaceAll(text, () => literal)),
  regexSplit: fn([REGEX, STRING, INT], (regex, text, limit) => stringList(regex.split(text, limit))),
  regexQuoteMeta: fn([STRING], quoteRegex),
};
