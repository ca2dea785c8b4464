// A Starlark string is a sequence of bytes. It is held as a JavaScript string with one character for each
// byte, so that length, indexing, slicing and ordering are native. ASCII text is the same in both forms.

const NON_ASCII = /[^\0-\x7f]/;
/** Up to this length, a loop beats starting the regex engine. */
const SCAN_LIMIT = 32;
/** One well-formed UTF-8 sequence, or else one stray byte. */
const CHARACTER =
  /[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f])[\x80-\xbf]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2}|[\x80-\xff]/g;
const CHARACTER_HERE = new RegExp(CHARACTER.source, "y");
const REPLACEMENT = "\xef\xbf\xbd";

export function isAscii(text: string): boolean {
  const length = text.length;
  if (length > SCAN_LIMIT) return !NON_ASCII.test(text);
  for (let i = 0; i < length; i++) if (text.charCodeAt(i) > 0x7f) return false;
  return true;
}

/** JavaScript text to a Starlark string. */
export function fromText(text: string): string {
  return isAscii(text) ? text : Buffer.from(text, "utf8").toString("latin1");
}

/** A Starlark string to JavaScript text. As in Go, each stray byte becomes U+FFFD. */
export function toText(bytes: string): string {
  return isAscii(bytes) ? bytes : decode(bytes);
}

function decode(bytes: string): string {
  const text = Buffer.from(bytes, "latin1").toString("utf8");
  return text.includes("\ufffd") ? Buffer.from(repair(bytes), "latin1").toString("utf8") : text;
}

/** Replaces each stray byte with the encoding of U+FFFD. */
export function repair(bytes: string): string {
  return replaceNonAscii(bytes, (character) => (character.length === 1 ? REPLACEMENT : character));
}

/** `replace` gets the bytes of each character beyond ASCII, and each stray byte by itself. */
export function replaceNonAscii(bytes: string, replace: (character: string) => string): string {
  return bytes.replace(CHARACTER, replace);
}

/** The bytes of the character that starts at `offset`, or the stray byte there. */
export function characterAt(bytes: string, offset: number): string {
  if (bytes.charCodeAt(offset) <= 0x7f) return bytes[offset]!;
  CHARACTER_HERE.lastIndex = offset;
  return CHARACTER_HERE.exec(bytes)![0];
}

/** The code point of what `characterAt` gave. */
export function codePointOf(character: string): number {
  const first = character.charCodeAt(0);
  if (character.length === 1) return first <= 0x7f ? first : 0xfffd;
  let point = first & (0x7f >> character.length);
  for (let i = 1; i < character.length; i++) point = (point << 6) | (character.charCodeAt(i) & 0x3f);
  return point;
}

export function fromCodePoint(point: number): string {
  return fromText(String.fromCodePoint(point));
}

/** Like `characterAt`, for the character that ends at `end`. */
export function characterBefore(bytes: string, end: number): string {
  if (bytes.charCodeAt(end - 1) > 0x7f) {
    for (let start = Math.max(0, end - 4); start < end - 1; start++) {
      const character = characterAt(bytes, start);
      if (start + character.length === end) return character;
    }
  }
  return bytes[end - 1]!;
}

export function* charactersOf(bytes: string): Generator<string, void> {
  for (let at = 0; at < bytes.length;) {
    const character = characterAt(bytes, at);
    at += character.length;
    yield character;
  }
}
