import { formatGoFloat, parseGoBool } from "../go-number.js";
import { isIntegerText, JsonDocument, JsonKind, JsonSyntaxError, MAX_JSON_BYTES } from "../json/index.js";

/** A value that a path found. One that a path put together is the root of a document of its own. */
export interface Match {
  readonly document: JsonDocument;
  readonly node: number;
  /** For the array that `#.` or `#(…)#` gathers: where each element came from. */
  readonly gathered?: readonly Match[];
}

/** Undefined stands for "nothing there", in and out: literals and some modifiers make something of it. */
export type Path = (input: Match | undefined) => Match | undefined;

/** A path's result would be too large or too deep to be a JSON document. */
export class GjsonLimitError extends Error {}

export function kindOf(match: Match | undefined): JsonKind | undefined {
  return match?.document.kind(match.node);
}

export function isContainer(match: Match | undefined): boolean {
  return match !== undefined && match.document.kind(match.node) >= JsonKind.array;
}

/** The JSON text. As in GJSON, that of a whole document keeps its last newline. */
export function rawOf(match: Match | undefined): string {
  if (match === undefined) return "";
  return match.node === 0 && isContainer(match) ? match.document.source() : match.document.raw(match.node);
}

/** A string's text, a number without an exponent, nothing for null, and JSON text for the rest. */
export function textOf(match: Match | undefined): string {
  if (match === undefined || kindOf(match) === JsonKind.null) return "";
  const { document, node } = match;
  if (kindOf(match) === JsonKind.string) return document.string(node);
  const raw = rawOf(match);
  return kindOf(match) === JsonKind.number && !isIntegerText(raw) ? formatGoFloat(document.number(node), "f", -1) : raw;
}

/** What the value means as a boolean, if anything. */
export function truthOf(match: Match | undefined): boolean | undefined {
  if (match === undefined || kindOf(match) === JsonKind.null) return false;
  if (isContainer(match)) return undefined;
  if (kindOf(match) === JsonKind.number) return match.document.number(match.node) !== 0;
  return parseGoBool(textOf(match).toLowerCase());
}

/** An array's elements or an object's values. */
export function childrenOf({ document, node }: Match): Match[] {
  return document.children(node).map((child) => ({ document, node: child }));
}

/** The key of an object's value. */
export function keyOf({ document, node }: Match): Match {
  return { document, node: node - 1 };
}

/** The value that the text starts with, if any. */
export function fromText(text: string): Match | undefined {
  const bytes = Buffer.from(text);
  try {
    return { document: new JsonDocument().load(bytes, 0, bytes.length, true), node: 0 };
  } catch (error) {
    if (error instanceof JsonSyntaxError) return undefined;
    throw error;
  }
}

/** Builds an array or an object from the JSON text of each item. */
export function assemble<T>(brackets: "[]" | "{}", items: readonly T[], print: (item: T) => string): Match {
  let length = 0;
  const members = items.map((item) => {
    const member = print(item);
    if ((length += member.length) > MAX_JSON_BYTES)
      throw new GjsonLimitError(`a GJSON result is larger than ${MAX_JSON_BYTES} bytes`);
    return member;
  });
  const match = fromText(brackets.charAt(0) + members.join(",") + brackets.charAt(1));
  if (match === undefined) throw new GjsonLimitError("a GJSON result is too large or nested too deeply");
  return match;
}

export function gather(matches: readonly Match[]): Match {
  return { ...assemble("[]", matches, rawOf), gathered: matches };
}
