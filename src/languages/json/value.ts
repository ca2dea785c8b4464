import { JsonDocument } from "./document.js";
import { JsonKind } from "./tape.js";

const INTEGER = /^-?\d+$/;

/** Whether a JSON number was written without a fraction or an exponent. */
export function isIntegerText(text: string): boolean {
  return INTEGER.test(text);
}

/** A number with all the digits that it was written with. */
export class JsonNumber {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  /** The nearest float. */
  get value(): number {
    return Number(this.text);
  }

  /** Whether it has no fraction or exponent, so that `BigInt(text)` is exact. */
  get isInteger(): boolean {
    return isIntegerText(this.text);
  }
}

/** Keys are in document order. Of two equal ones, the last gives the value. */
export type JsonObject = Map<string, JsonValue>;
export type JsonValue = null | boolean | string | JsonNumber | JsonValue[] | JsonObject;

/** Reads one JSON value into a tree. Throws a `JsonSyntaxError`. */
export function parseJson(input: string | Buffer): JsonValue {
  return jsonValueAt(JsonDocument.of(input), 0);
}

export function jsonValueAt(document: JsonDocument, node: number): JsonValue {
  const kind = document.kind(node);
  switch (kind) {
    case JsonKind.object:
      return new Map(
        document.children(node).map((child) => [document.string(child - 1), jsonValueAt(document, child)]),
      );
    case JsonKind.array:
      return document.children(node).map((child) => jsonValueAt(document, child));
    case JsonKind.string:
      return document.string(node);
    case JsonKind.number:
      return new JsonNumber(document.raw(node));
    default:
      return kind === JsonKind.null ? null : kind === JsonKind.true;
  }
}
