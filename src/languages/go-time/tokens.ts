// A Go layout spells out the reference time, Mon Jan 2 15:04:05 MST 2006. This cuts one into its parts.

export type TokenKind =
  | "literal"
  | "year"
  | "shortYear"
  | "month"
  | "monthName"
  | "weekdayName"
  | "day"
  | "yearDay"
  | "hour"
  | "hour12"
  | "minute"
  | "second"
  | "fraction"
  | "optionalFraction"
  | "meridiem"
  | "offset"
  | "abbreviation";

export interface Token {
  readonly kind: TokenKind;
  /** As the layout spells it, which also tells width and padding. */
  readonly text: string;
}

const SPELLINGS: readonly (readonly [TokenKind, string])[] = [
  ["monthName", "January|Jan(?![a-z])"],
  ["weekdayName", "Monday|Mon(?![a-z])"],
  ["abbreviation", "MST"],
  ["year", "2006"],
  ["shortYear", "06"],
  ["yearDay", "002|__2"],
  ["hour", "15"],
  ["month", "0?1"],
  ["day", "0?2|_2(?!006)"],
  ["hour12", "0?3"],
  ["minute", "0?4"],
  ["second", "0?5"],
  ["meridiem", "PM|pm"],
  ["offset", "[-Z]07(?:0000|:00:00|00|:00)?"],
  ["fraction", String.raw`[.,]0+(?!\d)`],
  ["optionalFraction", String.raw`[.,]9+(?!\d)`],
];
const ELEMENT = new RegExp(SPELLINGS.map(([, spelling]) => `(${spelling})`).join("|"), "g");

export function tokenize(layout: string): Token[] {
  const tokens: Token[] = [];
  let at = 0;
  for (const match of layout.matchAll(ELEMENT)) {
    if (match.index > at) tokens.push({ kind: "literal", text: layout.slice(at, match.index) });
    tokens.push({ kind: SPELLINGS.find((_, i) => match[i + 1] !== undefined)![0], text: match[0] });
    at = match.index + match[0].length;
  }
  if (at < layout.length) tokens.push({ kind: "literal", text: layout.slice(at) });
  return tokens;
}
