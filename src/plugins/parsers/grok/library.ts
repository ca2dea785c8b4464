// Named patterns, and how a grok pattern that refers to them becomes a regular expression.
import { compileRegex, type Regex } from "../../../languages/regex/index.js";
import { didYouMean } from "../../../languages/spelling.js";
import { BASE_PATTERNS, TYPED_PATTERNS } from "./builtin-patterns.js";

const REFERENCE = /%\{([\w.-]+)(?::([\w.-]+)(?::(ts-".+?"|[\w.-]+))?)?\}/g;
const BARE_REFERENCE = /%\{(\w+)\}/g;
const MAX_EXPANDED_LENGTH = 1_000_000;
const MAX_DEPTH = 100;

export interface Capture {
  readonly name: string;
  /** Of several groups with one name, the last. */
  readonly group: number;
  /** "string" if the pattern gives none. */
  readonly modifier: string;
}

export interface ExpandedPattern {
  readonly regex: Regex;
  readonly captures: readonly Capture[];
}

export class PatternLibrary {
  private readonly custom = new Map(TYPED_PATTERNS);
  private readonly warn: (message: string) => void;

  constructor(warn: (message: string) => void) {
    this.warn = warn;
  }

  /** Takes lines of `NAME pattern`. A later definition replaces an earlier or built-in one. */
  define(text: string): void {
    text.split(/\r\n?|\n/).forEach((rawLine, index) => {
      const line = rawLine.trim();
      if (line === "" || line.startsWith("#")) return;
      const gap = line.search(/[ \t]/);
      if (gap < 0) throw new Error(`line ${index + 1}: "${line}" needs a space and a pattern after its name`);
      this.custom.set(line.slice(0, gap), line.slice(gap + 1));
    });
  }

  /** Throws if any definition, used or not, refers to an unknown name. */
  checkReferences(): void {
    for (const body of this.custom.values())
      for (const [, name = ""] of body.matchAll(REFERENCE)) this.lookUp(name, []);
  }

  compile(pattern: string): ExpandedPattern {
    const pasted = this.paste(pattern, []);
    const modifiers = this.modifiersOf(pasted);
    const names = new Map<string, string>();
    const regex = compileRegex(this.expand(pasted, [], names), (name) => name !== "");
    const groups = new Map(regex.groupNames.map((groupName, group) => [names.get(groupName) ?? groupName, group]));
    groups.delete("");
    return {
      regex,
      captures: Array.from(groups, ([name, group]) => ({ name, group, modifier: modifiers.get(name) ?? "string" })),
    };
  }

  /** Bare references to custom patterns are replaced as text, without parentheses. */
  private paste(pattern: string, trail: readonly string[]): string {
    return replaceWithinLimit(pattern, BARE_REFERENCE, ([reference, name = ""]) =>
      this.custom.has(name) ? this.paste(this.lookUp(name, trail), [...trail, name]) : reference,
    );
  }

  /** `names` collects the capture that each group name stands for, since group names cannot have "." or "-". */
  private expand(pasted: string, trail: readonly string[], names: Map<string, string>): string {
    return replaceWithinLimit(pasted, REFERENCE, ([, name = "", capture]) => {
      const inner = [...trail, name];
      const body = this.lookUp(name, trail);
      const expanded = this.expand(this.custom.has(name) ? this.paste(body, inner) : body, inner, names);
      if (capture === undefined) return `(?:${expanded})`;
      const groupName = capture.replaceAll(/\W/g, (character) => `_${character.charCodeAt(0)}_`);
      names.set(groupName, capture);
      return `(?P<${groupName}>${expanded})`;
    });
  }

  private lookUp(name: string, trail: readonly string[]): string {
    if (trail.includes(name)) throw new Error(`the pattern ${name} refers to itself: ${[...trail, name].join(" → ")}`);
    if (trail.length >= MAX_DEPTH) throw new Error(`patterns refer to each other more than ${MAX_DEPTH} deep`);
    const body = this.custom.get(name) ?? BASE_PATTERNS.get(name);
    if (body !== undefined) return body;
    throw new Error(
      `there is no pattern %{${name}}${didYouMean(name, [...this.custom.keys(), ...BASE_PATTERNS.keys()])}`,
    );
  }

  private modifiersOf(pasted: string): Map<string, string> {
    const modifiers = new Map<string, string>();
    let times = 0;
    for (const [reference, name = "", capture = "", modifier] of pasted.matchAll(REFERENCE)) {
      if (modifier === undefined) continue;
      if (/\W/.test(name + capture)) {
        const problem = `${reference}: a modifier works only with names of letters, digits and _`;
        if (!["int", "float", "string"].includes(modifier)) throw new Error(problem);
        if (modifier !== "string") this.warn(`${problem}, so this gives a string`);
        continue;
      }
      if (modifier.startsWith("ts") && ++times > 1)
        throw new Error(`${reference}: a pattern can have only one timestamp`);
      modifiers.set(capture, modifier);
    }
    return modifiers;
  }
}

function replaceWithinLimit(text: string, search: RegExp, replace: (match: RegExpExecArray) => string): string {
  let result = "";
  let at = 0;
  for (const match of text.matchAll(search)) {
    result += text.slice(at, match.index) + replace(match);
    at = match.index + match[0].length;
    if (result.length > MAX_EXPANDED_LENGTH)
      throw new Error(`the pattern expands to more than ${MAX_EXPANDED_LENGTH} characters`);
  }
  return result + text.slice(at);
}
