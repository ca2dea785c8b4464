// White space as Go's strings package sees it.

const SPACES = /[\t-\r \x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]+/;

export function isSpaceAt(text: string, at: number): boolean {
  const code = text.charCodeAt(at);
  return code < 0x80 ? code === 0x20 || (code >= 0x09 && code <= 0x0d) : SPACES.test(text.charAt(at));
}

/** Cuts from both ends for as long as `isTrimmed` holds for the character there. */
export function trimWhere(text: string, isTrimmed: (text: string, at: number) => boolean): string {
  let start = 0;
  let end = text.length;
  while (start < end && isTrimmed(text, start)) start++;
  while (end > start && isTrimmed(text, end - 1)) end--;
  return text.slice(start, end);
}

export function trimSpace(text: string): string {
  return trimWhere(text, isSpaceAt);
}

export function trimCharacters(text: string, characters: string): string {
  return trimWhere(text, (whole, at) => characters.includes(whole.charAt(at)));
}

export function splitWords(text: string): string[] {
  const trimmed = trimSpace(text);
  return trimmed === "" ? [] : trimmed.split(SPACES);
}
