import { ANY_CHARACTER, complement, rangesOf } from "./char-set.js";
import { adjust, ClassReader } from "./class-reader.js";
import { type Assertion, childrenOf, type Node } from "./tree.js";

const MAX_NESTING = 500;
/** Also the most that nested counts may multiply to. */
const MAX_COUNT = 1000;
const MAX_SIZE = 1_000_000;
const NOT_NEWLINE = complement(rangesOf("\n\n"));
const ESCAPED_ASSERTIONS = new Map<string, Assertion>([
  ["\\A", "textStart"],
  ["\\z", "textEnd"],
  ["\\b", "wordBoundary"],
  ["\\B", "notWordBoundary"],
]);

export interface ParsedPattern {
  readonly tree: Node;
  /** By group number; "" for the whole match and for groups without a name. */
  readonly groupNames: readonly string[];
}

/** Groups whose name `captures` declines become plain parentheses. Throws a SyntaxError. */
export function parsePattern(pattern: string, captures: (name: string) => boolean): ParsedPattern {
  return new PatternReader(pattern, captures).read();
}

class PatternReader extends ClassReader {
  private readonly captures: (name: string) => boolean;
  private readonly groupNames = [""];
  private flags = "";

  constructor(pattern: string, captures: (name: string) => boolean) {
    super(pattern);
    this.captures = captures;
  }

  read(): ParsedPattern {
    const tree = this.readChoice(0);
    if (this.at < this.pattern.length) this.fail("a ) closes nothing");
    if (this.measure(tree, 1) > MAX_SIZE) this.fail("it is too large");
    return { tree, groupNames: this.groupNames };
  }

  /** The number of nodes with all counts spelled out. */
  private measure(node: Node, copies: number): number {
    const count = node.kind === "repeat" ? Math.max(1, node.max === Infinity ? node.min : node.max) : 1;
    if (copies * count > MAX_COUNT) this.fail(`it repeats something more than ${MAX_COUNT} times`);
    return childrenOf(node).reduce((size, child) => size + this.measure(child, copies * count), copies);
  }

  private readChoice(depth: number): Node {
    if (depth > MAX_NESTING) this.fail(`groups nest more than ${MAX_NESTING} deep`);
    const items = [this.readSequence(depth)];
    while (this.skip("|")) items.push(this.readSequence(depth));
    return items.length === 1 ? items[0]! : { kind: "choice", items };
  }

  private readSequence(depth: number): Node {
    const items: Node[] = [];
    let wasRepeat = false;
    while (this.at < this.pattern.length && !"|)".includes(this.pattern[this.at]!)) {
      const counts = this.readCounts();
      if (counts === undefined) {
        for (const atom of this.readAtoms(depth)) items.push(atom);
      } else {
        if (wasRepeat) this.fail("a repetition cannot follow another");
        const body = items.pop() ?? this.fail("there is nothing to repeat");
        items.push({ kind: "repeat", body, ...counts, isLazy: this.skip("?") !== this.flags.includes("U") });
      }
      wasRepeat = counts !== undefined;
    }
    return items.length === 1 ? items[0]! : { kind: "sequence", items };
  }

  private readCounts(): { min: number; max: number } | undefined {
    const [sign, least, comma, most] = this.take(/[*+?]|\{(0|[1-9]\d*)(?:(,)(0|[1-9]\d*)?)?\}/y) ?? [];
    if (sign === undefined) return undefined;
    if (least === undefined) return { min: sign === "+" ? 1 : 0, max: sign === "?" ? 1 : Infinity };
    const [min, max] = [Number(least), Number(comma === undefined ? least : (most ?? Infinity))];
    return max < min ? this.fail(`${sign} counts backwards`) : { min, max };
  }

  /** Nothing for a change of flags, several for `\Q…\E`, else one. */
  private readAtoms(depth: number): Node[] {
    if (this.skip("(")) return this.readGroup(depth);
    const ignoresCase = this.flags.includes("i");
    const quoted = this.take(/\\Q(.*?)(?:\\E|$)/sy)?.[1];
    if (quoted !== undefined) {
      const codes = Array.from(quoted, (character) => character.codePointAt(0)!);
      return codes.map((code) => ({ kind: "set", set: adjust([[code, code]], ignoresCase, false) }));
    }
    if (this.skip(".")) return [{ kind: "set", set: this.flags.includes("s") ? ANY_CHARACTER : NOT_NEWLINE }];
    const assertion = this.readAssertion();
    return [
      assertion === undefined ? { kind: "set", set: this.readSet(ignoresCase) } : { kind: "assertion", assertion },
    ];
  }

  private readAssertion(): Assertion | undefined {
    const isMultiline = this.flags.includes("m");
    if (this.skip("^")) return isMultiline ? "lineStart" : "textStart";
    if (this.skip("$")) return isMultiline ? "lineEnd" : "textEnd";
    return ESCAPED_ASSERTIONS.get(this.take(/\\[AzbB]/y)?.[0] ?? "");
  }

  private readGroup(depth: number): Node[] {
    const outerFlags = this.flags;
    const name = this.pattern[this.at] === "?" ? this.take(/\?P?<(\w+)>/y)?.[1] : "";
    if (name === undefined && this.readFlags() === ")") return [];
    const index = name !== undefined && this.captures(name) ? this.groupNames.push(name) - 1 : undefined;
    const body = this.readChoice(depth + 1);
    if (!this.skip(")")) this.fail("a ( is not closed");
    this.flags = outerFlags;
    return [index === undefined ? body : { kind: "group", index, body }];
  }

  /** Gives the character that ends the flags. */
  private readFlags(): string {
    if (this.take(/\?(?:<?[=!]|>)/y) !== undefined) this.fail("RE2 syntax has no look-around or atomic groups");
    if (this.take(/\?P?</y) !== undefined) this.fail("a group's name takes only letters, digits and _");
    const [, set = "", cleared = "", end = ""] =
      this.take(/\?([imsU]*)(?:-([imsU]+))?([:)])/y) ?? this.fail("the flags are i, m, s and U");
    this.flags = Array.from("imsU")
      .filter((flag) => (this.flags + set).includes(flag) && !cleared.includes(flag))
      .join("");
    return end;
  }
}
