// Letter case as Go has it.

const NON_ASCII = /[^\0-\x7f]/;
const CASED = /\p{Cased}/u;
/** Greek letters with a subscript iota have a capital of one character, which JavaScript spells as two. */
const WITH_IOTA = /[\u1f80-\u1faf\u1fb3\u1fbc\u1fc3\u1fcc\u1ff3\u1ffc]/;
const GEORGIAN = /[\u10d0-\u10ff]/;
const TITLE_DIGRAPHS = new Map(["ǅ", "ǈ", "ǋ", "ǲ"].map((title) => [title.toUpperCase(), title]));

/** By Unicode's word rules, one of these may stand inside a word, as in "it's". */
const MID_WORD = /['.:\u00b7\u0387\u055f\u05f4\u2018\u2019\u2024\u2027\ufe13\ufe52\ufe55\uff07\uff0e\uff1a]/;
const WORD_PART =
  /[\p{Alphabetic}\p{Pc}\p{Cf}\p{Emoji_Modifier}\u02c2-\u02d7\u02de-\u02ff\u055a-\u055e\u058a\u05f3\u202f]/u;
/** Scripts that are written without spaces, and the zero-width space. */
const SPACELESS =
  /[\p{Ideographic}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}\u200b]/u;
const MARK_OR_DIGIT = /[\p{M}\p{Nd}]/u;

function upperCharacter(character: string): string {
  if (WITH_IOTA.test(character)) {
    const code = character.toLowerCase().charCodeAt(0);
    return String.fromCharCode(code + (code < 0x1fb0 ? 8 : 9));
  }
  const upper = character.toUpperCase();
  return upper.length === character.length ? upper : character;
}

function lowerCharacter(character: string): string {
  return character.toLowerCase().slice(0, character.length);
}

/** Unlike the others, this can give several characters: ß becomes Ss. */
function titleCharacter(character: string): string {
  if (GEORGIAN.test(character)) return character;
  if (WITH_IOTA.test(character)) return upperCharacter(character);
  const upper = character.toUpperCase();
  return TITLE_DIGRAPHS.get(upper) ?? upper.replace(/(?<=\p{Lu}).+/su, (rest) => rest.toLowerCase());
}

function continuesWord(character: string): boolean {
  return MARK_OR_DIGIT.test(character) || (WORD_PART.test(character) && !SPACELESS.test(character));
}

/** `strings.ToUpper`: one character for each, so ß stays as it is. */
export function goUpper(text: string): string {
  return NON_ASCII.test(text) ? Array.from(text, upperCharacter).join("") : text.toUpperCase();
}

/** `strings.ToLower`, which has no final sigma. */
export function goLower(text: string): string {
  return NON_ASCII.test(text) ? Array.from(text, lowerCharacter).join("") : text.toLowerCase();
}

/** Raises the first letter of each Unicode word, and leaves the others as they are. */
export function titleWords(text: string): string {
  let result = "";
  let hasBegun = false;
  let followsMid = false;
  for (const character of text) {
    const isMid = MID_WORD.test(character);
    const isCased = CASED.test(character);
    result += isCased && !hasBegun ? titleCharacter(character) : character;
    hasBegun = isCased || (hasBegun && (isMid ? !followsMid : continuesWord(character)));
    followsMid = isMid;
  }
  return result;
}
