// Finds the boundaries inside a path's text. GJSON has no syntax errors: an odd path matches nothing.

const OPENERS = "([{";
const CLOSERS = ")]}";

/** The position after the escape, quoted string or bracketed group at `start`, or else after that character. */
export function skipToken(text: string, start: number): number {
  let depth = 0;
  let isQuoted = false;
  let at = start;
  do {
    const character = text[at++]!;
    if (character === "\\") at++;
    else if (character === '"') isQuoted = !isQuoted;
    else if (!isQuoted && OPENERS.includes(character)) depth++;
    else if (!isQuoted && CLOSERS.includes(character)) depth--;
  } while (at < text.length && (isQuoted || depth > 0));
  return Math.min(at, text.length);
}

/** The position of the first of `characters` outside escapes, strings and brackets, or the text's length. */
export function findOutside(text: string, characters: string, start = 0): number {
  let at = start;
  while (at < text.length && !characters.includes(text[at]!)) at = skipToken(text, at);
  return at;
}

/** The position after the bracket that closes the one at `start`, or undefined if it stays open. */
export function groupEnd(text: string, start: number): number | undefined {
  const closer = findOutside(text, CLOSERS, start + 1);
  return closer < text.length ? closer + 1 : undefined;
}

export function splitOutside(text: string, separator: string): string[] {
  const parts: string[] = [];
  for (let start = 0; start <= text.length;) {
    const end = findOutside(text, separator, start);
    parts.push(text.slice(start, end));
    start = end + 1;
  }
  return parts;
}

/** Whether the text fits a pattern with `*`, `?` and backslash escapes. Never worse than the lengths' product. */
export function compileWildcards(pattern: string): (text: string) => boolean {
  const tokens = pattern.match(/\\?[^]/gu) ?? [];
  const literals = tokens.map((token) => token.replace(/^\\(?=[^])/, ""));
  return (text) => {
    const characters = Array.from(text);
    let token = 0;
    let star = -1;
    let resume = 0;
    for (let at = 0; at < characters.length;) {
      if (tokens[token] === "*") {
        star = ++token;
        resume = at;
      } else if (tokens[token] === "?" || literals[token] === characters[at]) {
        token++;
        at++;
      } else if (star >= 0) {
        token = star;
        at = ++resume;
      } else {
        return false;
      }
    }
    return tokens.slice(token).every((rest) => rest === "*");
  };
}
