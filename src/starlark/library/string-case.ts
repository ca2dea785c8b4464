// Letter case and character classes. As in Go, case maps one character to one: "ß" has no upper case.
import { goLower, goUpper } from "../../languages/go-case.js";
import { type Method, method } from "../runtime/builtin.js";
import { spend, spendOnBytes } from "../runtime/meter.js";
import { fromText, isAscii, toText } from "../utf8.js";

/** The digraphs, such as ǆ, whose title case is not their upper case. */
const TITLE_DIGRAPHS = ["ǅ", "ǈ", "ǋ", "ǲ"];
const TITLE_BY_LOWER = new Map(TITLE_DIGRAPHS.map((each) => [each.toLowerCase(), each]));
/** It has capitals, but does not begin words with them. */
const GEORGIAN = /[\u10d0-\u10ff]/;

function title(character: string): string {
  return GEORGIAN.test(character) ? character : (TITLE_BY_LOWER.get(goLower(character)) ?? goUpper(character));
}

function isCased(character: string): boolean {
  return character.toLowerCase() !== character.toUpperCase();
}

function mapCharacters(bytes: string, map: (character: string, previous: string) => string): string {
  spend(bytes.length * 2);
  let previous = "";
  return fromText(
    toText(bytes).replace(/[^]/gu, (character) => {
      const mapped = map(character, previous);
      previous = character;
      return mapped;
    }),
  );
}

function toLower(bytes: string): string {
  spendOnBytes(bytes.length);
  return isAscii(bytes) ? bytes.toLowerCase() : mapCharacters(bytes, goLower);
}

function toUpper(bytes: string): string {
  spendOnBytes(bytes.length);
  return isAscii(bytes) ? bytes.toUpperCase() : mapCharacters(bytes, goUpper);
}

function predicate(name: string, test: (text: string, bytes: string) => boolean): Method {
  return method(name, [], (bytes: string) => {
    spendOnBytes(bytes.length * 4);
    return bytes !== "" && test(toText(bytes), bytes);
  });
}

const CASED = /\p{Changes_When_Casemapped}/u;
const WORD_START = /[A-Z\p{Lt}]/u;
/** A capital inside a word, a small letter that begins one, or a capital beyond ASCII, which starlark-go refuses too. */
const NOT_TITLE = /[A-Z\p{Lt}\p{Ll}][A-Z\p{Lt}]|(?<![A-Z\p{Lt}\p{Ll}])\p{Ll}|(?![A-Z])\p{Lu}/u;

export const CASE_METHODS = [
  method("lower", [], toLower),
  method("upper", [], toUpper),
  method("capitalize", [], (bytes: string) =>
    mapCharacters(bytes, (each, previous) => (previous === "" ? title(each) : goLower(each))),
  ),
  method("title", [], (bytes: string) =>
    mapCharacters(bytes, (each, previous) => (isCased(previous) ? goLower(each) : title(each))),
  ),
  predicate("isalnum", (text) => !/[^\p{L}\p{Nd}]/u.test(text)),
  predicate("isalpha", (text) => !/\P{L}/u.test(text)),
  predicate("isdigit", (text) => !/\P{Nd}/u.test(text)),
  predicate("isspace", (text) => !/\P{White_Space}/u.test(text)),
  predicate("islower", (text, bytes) => CASED.test(text) && toLower(bytes) === bytes),
  predicate("isupper", (text, bytes) => CASED.test(text) && toUpper(bytes) === bytes),
  predicate("istitle", (text) => WORD_START.test(text) && !NOT_TITLE.test(text)),
];
