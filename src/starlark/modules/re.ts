// Regular expressions with RE2's syntax, and the names and results of Python's `re`.
import { compileRegex, type Match, quoteRegex, type Regex } from "../../languages/regex/index.js";
import { fail } from "../errors.js";
import { type Builtin, builtin, type Method, type Methods, method, methodTable, Module } from "../runtime/builtin.js";
import { Callable, call } from "../runtime/callable.js";
import { checkElements, concatenate, spend } from "../runtime/meter.js";
import { type Converted, int, named, ofType, optional, type Parameter, string } from "../runtime/parameters.js";
import { quote } from "../runtime/repr.js";
import { List, Tuple } from "../runtime/sequences.js";
import { Instance, typeOf, type Value } from "../runtime/value.js";
import { fromText, toText } from "../utf8.js";
import { MatchValue } from "./re-match.js";

/** With Python's values. */
const FLAGS = { i: 2, m: 8, s: 16 };
const MAX_CACHED = 200;
const STEPS_TO_COMPILE = 2000;

type Anchoring = "nowhere" | "start" | "both";

class Pattern extends Instance {
  private readonly source: string;
  private readonly regexes: Partial<Record<Anchoring, Regex>> = {};

  constructor(source: string) {
    super();
    this.source = source;
    this.regex("nowhere");
  }

  get type(): string {
    return "re.Pattern";
  }

  repr(): string {
    return `re.compile(${quote(this.source)})`;
  }

  override equals(other: this): boolean {
    return this.source === other.source;
  }

  override methods(): Methods {
    return PATTERN_METHODS;
  }

  override attribute(name: string): Value | undefined {
    return name === "pattern" ? this.source : undefined;
  }

  override attributeNames(): readonly string[] {
    return ["pattern"];
  }

  find(bytes: string, anchoring: Anchoring): MatchValue | null {
    const [regex, subject] = [this.regex(anchoring), toText(bytes)];
    spend(4 + (subject.length >> 2));
    const match = regex.match(subject);
    return match === undefined ? null : new MatchValue(regex, subject, match);
  }

  /** Visits each match with the text before it, and gives the text behind the last. A `limit` of 0 is none. */
  scan(bytes: string, limit: number, visit: (match: MatchValue, before: string) => void): string {
    const [regex, subject] = [this.regex("nowhere"), toText(bytes)];
    let count = 0;
    let lastEnd = 0;
    for (let from = 0; from <= subject.length && (limit === 0 || count < limit); count++) {
      const match: Match | undefined = regex.match(subject, from);
      spend(8 + (((match?.end ?? subject.length) - from) >> 2));
      if (match === undefined) break;
      visit(new MatchValue(regex, subject, match), fromText(subject.slice(lastEnd, match.start)));
      lastEnd = match.end;
      from = match.end > match.start ? lastEnd : lastEnd + ((subject.codePointAt(lastEnd) ?? 0) > 0xffff ? 2 : 1);
    }
    return fromText(subject.slice(lastEnd));
  }

  private regex(anchoring: Anchoring): Regex {
    return (this.regexes[anchoring] ??= this.compile(anchoring));
  }

  private compile(anchoring: Anchoring): Regex {
    spend(STEPS_TO_COMPILE + this.source.length * 100);
    const source = toText(this.source);
    try {
      return compileRegex(anchoring === "nowhere" ? source : `\\A(?:${source})${anchoring === "both" ? "\\z" : ""}`);
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      return fail(`re: ${fromText(error.message)}`);
    }
  }
}

const cache = new Map<string, Pattern>();

function patternOf(pattern: string | Pattern, flags = 0): Pattern {
  if (pattern instanceof Pattern) return flags === 0 ? pattern : fail("re: a compiled pattern takes no flags");
  const source = flags === 0 ? pattern : `(?${flagLetters(flags)})${pattern}`;
  if (!cache.has(source)) {
    if (cache.size >= MAX_CACHED) cache.clear();
    cache.set(source, new Pattern(source));
  }
  return cache.get(source)!;
}

function flagLetters(flags: number): string {
  const chosen = Object.entries(FLAGS).filter(([, bit]) => (flags & bit) !== 0);
  if (chosen.reduce((sum, [, bit]) => sum + bit, 0) !== flags) fail(`re: unknown flags ${flags}`);
  return chosen.map(([letter]) => letter).join("");
}

const PATTERN = named(
  "pattern",
  ofType("string or pattern", (value) => typeof value === "string" || value instanceof Pattern),
);
const REPLACEMENT = named(
  "repl",
  ofType("string or function", (value) => typeof value === "string" || value instanceof Callable),
);
const SUBJECT = named("string", string);
const OPTIONAL_FLAGS = named("flags", optional(int));

/** Each is a method of a pattern, and a function that takes the pattern first and flags last. */
function operation<const P extends readonly Parameter[]>(
  name: string,
  parameters: P,
  body: (pattern: Pattern, ...args: Converted<P>) => Value,
): { method: Method; builtin: Builtin } {
  const all: readonly Parameter[] = [PATTERN, ...parameters, OPTIONAL_FLAGS];
  return {
    method: method(name, parameters, body),
    builtin: builtin(`re.${name}`, all, (pattern, ...rest) => {
      const compiled = patternOf(pattern as string | Pattern, rest[parameters.length] as number | undefined);
      return body(compiled, ...(rest as Converted<P>));
    }),
  };
}

function findAll(pattern: Pattern, subject: string, describe: (match: MatchValue) => Value): List {
  const found = new List([]);
  pattern.scan(subject, 0, (match) => found.append(describe(match)));
  return found;
}

/** The match itself, its one group, or a tuple of its groups. */
function summarize(match: MatchValue): Value {
  const groups = match.groups("");
  return groups.length > 1 ? new Tuple(groups) : (groups[0] ?? match.group(0));
}

function substitute(pattern: Pattern, replacement: string | Callable, subject: string, count = 0): string {
  let result = "";
  const rest = pattern.scan(subject, count, (match, before) => {
    const text = typeof replacement === "string" ? match.expand(replacement) : call(replacement, [match]);
    if (typeof text !== "string") fail(`re.sub: the function returned ${typeOf(text)}, want string`);
    result = concatenate(result, before + text);
  });
  return concatenate(result, rest);
}

function split(pattern: Pattern, subject: string, cuts = 0): List {
  const parts: Value[] = [];
  const rest = pattern.scan(subject, cuts, (match, before) => checkElements(parts.push(before, ...match.groups(null))));
  parts.push(rest);
  return new List(parts);
}

const OPERATIONS = [
  operation("search", [SUBJECT], (pattern, subject) => pattern.find(subject, "nowhere")),
  operation("match", [SUBJECT], (pattern, subject) => pattern.find(subject, "start")),
  operation("fullmatch", [SUBJECT], (pattern, subject) => pattern.find(subject, "both")),
  operation("findall", [SUBJECT], (pattern, subject) => findAll(pattern, subject, summarize)),
  operation("finditer", [SUBJECT], (pattern, subject) => findAll(pattern, subject, (match) => match)),
  operation("sub", [REPLACEMENT, SUBJECT, named("count", optional(int))], substitute),
  operation("split", [SUBJECT, named("maxsplit", optional(int))], split),
];

const PATTERN_METHODS: Methods = methodTable(OPERATIONS.map((each) => each.method));

export const RE = new Module(
  "re",
  [
    ...OPERATIONS.map((each) => each.builtin),
    builtin("re.compile", [PATTERN, OPTIONAL_FLAGS], patternOf),
    builtin("re.escape", [string], (text) => {
      spend(text.length);
      return concatenate(quoteRegex(text), "");
    }),
  ],
  { I: FLAGS.i, IGNORECASE: FLAGS.i, M: FLAGS.m, MULTILINE: FLAGS.m, S: FLAGS.s, DOTALL: FLAGS.s },
);
