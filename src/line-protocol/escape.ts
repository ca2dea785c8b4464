const CONTROL_ESCAPES: Readonly<Record<string, string>> = { "\t": "\\t", "\n": "\\n", "\f": "\\f", "\r": "\\r" };
const NAME_SPECIALS = /[\t\n\f\r ,]/g;
const KEY_SPECIALS = /[\t\n\f\r ,=]/g;

function escapeCharacter(character: string): string {
  return CONTROL_ESCAPES[character] ?? `\\${character}`;
}

export function escapeName(name: string): string {
  return name.replace(NAME_SPECIALS, escapeCharacter);
}

/** For tag keys, tag values and field keys. */
export function escapeKey(key: string): string {
  return key.replace(KEY_SPECIALS, escapeCharacter);
}

export function escapeString(value: string): string {
  return value.replace(/["\\]/g, "\\$&");
}

/** A backslash at the end would escape the separator after it, and there is no way to write one. */
export function trimBackslashes(text: string): string {
  let end = text.length;
  while (end > 0 && text[end - 1] === "\\") end--;
  return text.slice(0, end);
}

export function unescapeName(text: string): string {
  return text.includes("\\") ? text.replace(/\\([, ])/g, "$1") : text;
}

/** Telegraf's own parser also unescapes a quote, but only in text that has some other escape. */
export function unescapeKey(text: string, upstream: boolean): string {
  if (!text.includes("\\")) return text;
  return text.replace(!upstream && /[, =]/.test(text) ? /\\([, ="])/g : /\\([, =])/g, "$1");
}

const UPSTREAM_CONTROLS: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t" };

export function unescapeString(text: string, upstream: boolean): string {
  if (!upstream) return text.replace(/\\(["\\])/g, "$1");
  return text.replace(/\\(["\\nrt])/g, (_, character: string) => UPSTREAM_CONTROLS[character] ?? character);
}
