import { compileRegex, type Regex } from "../regex/index.js";

/** Positions count UTF-8 bytes, as in Telegraf. A character that the range would cut is left out. */
export function substring(text: string, start: number, length = Infinity): string {
  const bytes = Buffer.from(text);
  let from = Math.max(Math.round(start) - 1, 0);
  let to = Math.min(Math.round(start) - 1 + Math.round(length), bytes.length);
  if (!(from < to)) return "";
  const isInsideCharacter = (at: number): boolean => ((bytes[at] ?? 0) & 0xc0) === 0x80;
  while (isInsideCharacter(from)) from++;
  while (isInsideCharacter(to)) to--;
  return bytes.toString("utf8", from, to);
}

export function substringBefore(text: string, mark: string): string {
  return text.slice(0, Math.max(text.indexOf(mark), 0));
}

/** An empty mark gives nothing, as in Telegraf. */
export function substringAfter(text: string, mark: string): string {
  const at = mark === "" ? -1 : text.indexOf(mark);
  return at < 0 ? "" : text.slice(at + mark.length);
}

export function normalizeSpace(text: string): string {
  return text.replace(/\p{White_Space}+/gu, " ").trim();
}

export function translate(text: string, from: string, to: string): string {
  const [sources, targets] = [Array.from(from), Array.from(to)];
  return Array.from(text, (character) => {
    const index = sources.indexOf(character);
    return index < 0 ? character : (targets[index] ?? "");
  }).join("");
}

/** Compiles patterns, keeping the last one: it is nearly always a constant. */
export function regexCompiler(): (pattern: string) => Regex {
  let last: { pattern: string; regex: Regex } | undefined;
  return (pattern) => {
    if (last?.pattern !== pattern) last = { pattern, regex: compileRegex(pattern) };
    return last.regex;
  };
}

/** In XPath, `$1x` is group 1 and then an "x". A Go template needs braces to say so. */
export function goTemplate(replacement: string, groupCount: number): string {
  return replacement.replace(/\$(\d+)/g, (whole, digits: string) => {
    let length = digits.length;
    while (length > 0 && Number(digits.slice(0, length)) > groupCount) length--;
    return length === 0 ? whole : `\${${digits.slice(0, length)}}${digits.slice(length)}`;
  });
}
