import type { Match, Regex } from "../../languages/regex/index.js";
import { fail } from "../errors.js";
import { type Methods, method, methodTable } from "../runtime/builtin.js";
import { Dict } from "../runtime/dict.js";
import { concatenate, spend, spendOnBytes } from "../runtime/meter.js";
import { anything, named, optional, string } from "../runtime/parameters.js";
import { quote, repr } from "../runtime/repr.js";
import { Tuple } from "../runtime/sequences.js";
import { Instance, type Value } from "../runtime/value.js";
import { fromText } from "../utf8.js";

const TEMPLATE_ESCAPE = /\\(?:(\d\d?)|g<(\w+)>|([^]))/g;
const SIMPLE_ESCAPES = new Map(Object.entries({ "\\": "\\", n: "\n", r: "\r", t: "\t" }));

export class MatchValue extends Instance {
  private readonly regex: Regex;
  /** JavaScript text, which the match's positions refer to. */
  private readonly subject: string;
  private readonly match: Match;

  constructor(regex: Regex, subject: string, match: Match) {
    super();
    this.regex = regex;
    this.subject = subject;
    this.match = match;
  }

  get type(): string {
    return "re.Match";
  }

  repr(): string {
    return `<re.Match span=${repr(this.span())} match=${repr(this.group(0))}>`;
  }

  override methods(): Methods {
    return MATCH_METHODS;
  }

  override index(group: Value): Value {
    return this.group(group);
  }

  /** By number or name. None if the group took no part. */
  group(group: Value): string | null {
    const index = typeof group === "string" && group !== "" ? this.regex.groupNames.indexOf(group) : group;
    if (typeof index !== "number" || index < 0 || index > this.regex.groupCount) fail(`no such group: ${repr(group)}`);
    const text = this.match.groups[index];
    spendOnBytes(16 + (text?.length ?? 0));
    return text === undefined ? null : fromText(text);
  }

  groups(fallback: Value): Value[] {
    return Array.from({ length: this.regex.groupCount }, (_, i) => this.group(i + 1) ?? fallback);
  }

  namedGroups(fallback: Value): Dict {
    return Dict.of(
      this.regex.groupNames.filter((name) => name !== "").map((name) => [name, this.group(name) ?? fallback]),
    );
  }

  /** In bytes, like every position in a Starlark string. */
  span(): Tuple {
    const { start, end } = this.match;
    spendOnBytes(end);
    return new Tuple([start, end].map((offset) => Buffer.byteLength(this.subject.slice(0, offset))));
  }

  /** Fills in `\1` and `\g<name>`. */
  expand(template: string): string {
    spendOnBytes(template.length);
    if (!template.includes("\\")) return template;
    let result = "";
    let from = 0;
    for (const { 0: escape, 1: number, 2: name, 3: other, index } of template.matchAll(TEMPLATE_ESCAPE)) {
      spend(8);
      const reference = number ?? name;
      const text =
        reference === undefined
          ? unescape(other!)
          : this.group(/^\d+$/.test(reference) ? Number(reference) : reference);
      result = concatenate(result + template.slice(from, index), text ?? "");
      from = index + escape.length;
    }
    return result + template.slice(from);
  }
}

function unescape(character: string): string {
  return (
    SIMPLE_ESCAPES.get(character) ??
    (/[a-z]/i.test(character) ? fail(`bad escape ${quote(`\\${character}`)}`) : `\\${character}`)
  );
}

const FALLBACK = named("default", optional(anything));

const MATCH_METHODS: Methods = methodTable([
  {
    name: "group",
    call(match: MatchValue, groups, keywords) {
      if (keywords.length > 0) fail("group: unexpected keyword arguments");
      const texts = (groups.length === 0 ? [0] : groups).map((group) => match.group(group));
      return texts.length === 1 ? (texts[0] as Value) : new Tuple(texts);
    },
  },
  method("groups", [FALLBACK], (match: MatchValue, fallback = null) => new Tuple(match.groups(fallback))),
  method("groupdict", [FALLBACK], (match: MatchValue, fallback = null) => match.namedGroups(fallback)),
  method("expand", [string], (match: MatchValue, template) => match.expand(template)),
  method("span", [], (match: MatchValue) => match.span()),
  method("start", [], (match: MatchValue) => match.span().index(0)),
  method("end", [], (match: MatchValue) => match.span().index(1)),
]);
