import { goLower as lower, goUpper as upper } from "../../go-case.js";
import { fn, type FunctionTable, STRING } from "../callable.js";

const CONNECTOR = String.raw`[\-_\p{White_Space}]`;
const LOWER = String.raw`[^\P{L}\p{Lu}\p{Script=Han}]`;
const LETTER_WORD = String.raw`\p{Lu}+(?!${LOWER})|\p{Lu}${LOWER}*|${LOWER}+`;
const OTHER_WORD = String.raw`(?:\p{Script=Han}|[^\p{L}\p{N}\p{P}\p{White_Space}])+`;
/** Digits end the word before them, unless lower-case letters follow: bld4_floor, http_2xx. */
const PIECE = new RegExp(
  String.raw`(${CONNECTOR}+)|(\p{P}+)|(?:${LETTER_WORD}|${OTHER_WORD})(?:\p{N}+(?!\p{N}|${LOWER}))?|\p{N}(?:\p{N}|${LOWER})*`,
  "gu",
);
const WORD_START = new RegExp(String.raw`(?:^(${CONNECTOR}*)|${CONNECTOR})(?!${CONNECTOR})(\p{Lu}+|.)`, "gsu");

function joinWords(text: string, connector: string): string {
  let followsWord = false;
  return text.replace(PIECE, (piece: string, connectors?: string, punctuation?: string) => {
    const lead = followsWord ? connector : "";
    followsWord = connectors === undefined && punctuation === undefined;
    return followsWord ? lead + lower(piece) : (punctuation ?? connector.repeat(piece.length));
  });
}

function pascalCase(text: string): string {
  return text.replace(WORD_START, (_, margin: string | undefined, start: string) => {
    const [first = "", ...rest] = Array.from(start);
    return (margin ?? "") + upper(first) + lower(rest.join(""));
  });
}

export const LETTER_CASES: FunctionTable = {
  upper: fn([STRING], upper),
  lower: fn([STRING], lower),
  title: fn([STRING], (text) => text.replace(/(?<=^|[^\w\u0080-\u{10ffff}]|\p{White_Space})\p{Ll}/gu, upper)),
  untitle: fn([STRING], (text) => text.replace(/(?<!\P{White_Space})\p{L}/gu, lower)),
  swapcase: fn([STRING], (text) =>
    text.replace(/\p{L}/gu, (letter) => (lower(letter) === letter ? upper(letter) : lower(letter))),
  ),
  snakecase: fn([STRING], (text) => joinWords(text, "_")),
  kebabcase: fn([STRING], (text) => joinWords(text, "-")),
  camelcase: fn([STRING], pascalCase),
};
