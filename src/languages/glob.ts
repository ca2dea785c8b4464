// Telegraf's globs: *, **, ?, [a-z], [!a], {a,b} and \ to escape. A pattern becomes a small
// automaton whose states advance together, so matching takes linear time whatever the pattern.

export type Matcher = (text: string) => boolean;

/** Takes one character and goes on, or without `accepts` goes on to all of `next` for free. */
interface State {
  readonly accepts?: (character: string) => boolean;
  readonly next: State[];
}

const MAX_NESTING = 32;

/** `*` and `?` do not match any character of `separators`; `**` does. Throws on bad syntax. */
export function compileGlob(pattern: string, separators = ""): Matcher {
  if (separators === "" && /^\*?[^*?[{\\]*\*?$/.test(pattern)) return compileSimpleGlob(pattern);
  const start: State = { next: [] };
  const final = new GlobReader(pattern, separators).readSequence(start, 0);
  return (text) => {
    let active = reachable([start]);
    for (const character of text) {
      active = reachable([...active].flatMap((state) => (state.accepts?.(character) === true ? state.next : [])));
      if (active.size === 0) return false;
    }
    return active.has(final);
  };
}

/** Matches any of the patterns. As in Telegraf, they are plain text unless one has `*`, `?` or `[`. */
export function compileGlobs(patterns: readonly string[], separators = ""): Matcher {
  if (separators === "" && !patterns.some((pattern) => /[*?[]/.test(pattern))) {
    const names = new Set(patterns);
    return (text) => names.has(text);
  }
  const matchers = patterns.map((pattern) => compileGlob(pattern, separators));
  return (text) => matchers.some((matches) => matches(text));
}

/** Matches what `include` matches (everything, if it is empty) and `exclude` does not. */
export function compileIncludeExclude(include: readonly string[], exclude: readonly string[]): Matcher {
  const [included, excluded] = [compileGlobs(include), compileGlobs(exclude)];
  return (text) => (include.length === 0 || included(text)) && !excluded(text);
}

function compileSimpleGlob(pattern: string): Matcher {
  const core = pattern.replaceAll("*", "");
  if (pattern.startsWith("*"))
    return pattern.endsWith("*") ? (text) => text.includes(core) : (text) => text.endsWith(core);
  return pattern.endsWith("*") ? (text) => text.startsWith(core) : (text) => text === core;
}

function reachable(from: State[]): Set<State> {
  const states = new Set(from);
  for (const state of states) if (state.accepts === undefined) for (const next of state.next) states.add(next);
  return states;
}

class GlobReader {
  private readonly pattern: string;
  private readonly characters: string[];
  private readonly withinPart: (character: string) => boolean;
  private at = 0;

  constructor(pattern: string, separators: string) {
    this.pattern = pattern;
    this.characters = Array.from(pattern);
    this.withinPart = (character) => !separators.includes(character);
  }

  /** Chains states on to `from`, and gives the last. */
  readSequence(from: State, depth: number): State {
    let tail = from;
    for (;;) {
      const character = this.characters[this.at];
      if (character === undefined || (depth > 0 && (character === "," || character === "}"))) return tail;
      this.at++;
      const after: State = { next: [] };
      if (character === "{") {
        this.readAlternatives(tail, after, depth + 1);
      } else if (character === "*") {
        tail.next.push(after);
        after.next.push({ accepts: this.skip("*") ? () => true : this.withinPart, next: [after] });
      } else {
        tail.next.push({ accepts: this.readSingle(character), next: [after] });
      }
      tail = after;
    }
  }

  private readAlternatives(from: State, to: State, depth: number): void {
    if (depth > MAX_NESTING) this.fail(`braces nest more than ${MAX_NESTING} deep`);
    do this.readSequence(from, depth).next.push(to);
    while (this.skip(","));
    this.skip("}");
  }

  private readSingle(character: string): (character: string) => boolean {
    if (character === "?") return this.withinPart;
    if (character === "[") return this.readClass();
    const literal = character === "\\" ? (this.characters[this.at++] ?? character) : character;
    return (other) => other === literal;
  }

  private readClass(): (character: string) => boolean {
    const negated = this.skip("!");
    const ranges: [number, number][] = [];
    while (!this.skip("]")) {
      const low = this.readClassMember();
      const high = this.characters[this.at + 1] !== "]" && this.skip("-") ? this.readClassMember() : low;
      if (high < low) this.fail("a range runs backwards");
      ranges.push([low, high]);
    }
    if (ranges.length === 0) this.fail("[] is empty");
    return (character) => {
      const code = character.codePointAt(0)!;
      return ranges.some(([low, high]) => code >= low && code <= high) !== negated;
    };
  }

  private readClassMember(): number {
    this.skip("\\");
    return this.characters[this.at++]?.codePointAt(0) ?? this.fail("[ is not closed");
  }

  private skip(character: string): boolean {
    if (this.characters[this.at] !== character) return false;
    this.at++;
    return true;
  }

  private fail(reason: string): never {
    throw new SyntaxError(`bad glob "${this.pattern}": ${reason}`);
  }
}
