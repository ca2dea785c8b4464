import { quoteJson } from "../../languages/go-json.js";
import { fail, prefixed } from "../errors.js";
import { attributeNames, getAttribute } from "../library/attributes.js";
import { compareStrings } from "../runtime/compare.js";
import { Mapping } from "../runtime/dict.js";
import { collect, isIterable } from "../runtime/iteration.js";
import { checkBytes, concatenate, reserveBytes, spend } from "../runtime/meter.js";
import { Float } from "../runtime/numbers.js";
import { quote, repr } from "../runtime/repr.js";
import { type Instance, typeOf, type Value } from "../runtime/value.js";
import { fromText, replaceNonAscii } from "../utf8.js";

const LINE_SEPARATORS = new Map([
  [fromText("\u2028"), "\\u2028"],
  [fromText("\u2029"), "\\u2029"],
]);

type Member = readonly [name: string | undefined, value: Value];

export function encodeJson(value: Value, enclosing: Instance[] = []): string {
  spend(4 + (enclosing.length >> 4));
  if (typeof value === "string") return encodeString(value);
  if (value === null || typeof value === "boolean") return String(value);
  if (value instanceof Float && !Number.isFinite(value.value)) fail(`cannot encode non-finite float ${repr(value)}`);
  if (typeof value !== "object" || value instanceof Float) return repr(value);
  if (enclosing.includes(value)) fail("cycle in JSON structure");
  enclosing.push(value);
  const text = encodeCollection(value, enclosing);
  enclosing.pop();
  return text;
}

function encodeCollection(value: Instance, enclosing: Instance[]): string {
  const { type } = value;
  const encodeAll = (members: readonly Member[], place: (name: string, index: number) => string): string => {
    let text = "";
    members.forEach(([name, member], i) => {
      try {
        text += `${i === 0 ? "" : ","}${name === undefined ? "" : `${encodeString(name)}:`}${encodeJson(member, enclosing)}`;
      } catch (error) {
        throw prefixed(place(name ?? "", i), error);
      }
      checkBytes(text.length);
    });
    return text;
  };
  if (value instanceof Mapping) {
    const members = value
      .pairs()
      .map(
        ([key, member]) =>
          [typeof key === "string" ? key : fail(`${type} has ${typeOf(key)} key, want string`), member] as const,
      )
      .sort((a, b) => compareStrings(a[0], b[0]));
    return `{${encodeAll(members, (name) => `in ${type} key ${quote(name)}`)}}`;
  }
  if (isIterable(value)) {
    const members = collect(value).map((member): Member => [undefined, member]);
    return `[${encodeAll(members, (_, i) => `at ${type} index ${i}`)}]`;
  }
  const members = attributeNames(value).map((name): Member => [name, getAttribute(value, name)]);
  if (members.length === 0) fail(`cannot encode ${type} as JSON`);
  return `{${encodeAll(members, (name) => `in field .${name}`)}}`;
}

/** starlark-go escapes the characters that matter in HTML only in a string that is not printable ASCII. */
function encodeString(bytes: string): string {
  reserveBytes(bytes.length);
  if (!/[^ -\x7f]/.test(bytes)) return JSON.stringify(bytes);
  spend(bytes.length);
  // Bytes beyond ASCII pass through `quoteJson` as the characters that hold them.
  return replaceNonAscii(quoteJson(bytes), (character) =>
    character.length === 1 ? "\\ufffd" : (LINE_SEPARATORS.get(character) ?? character),
  );
}

/** Lays out JSON that is known to be valid. As in Go, space behind the value stays. */
export function indentJson(json: string, prefix: string, indent: string): string {
  const body = json.trimEnd();
  let depth = 0;
  let result = "";
  const newline = (): string => {
    reserveBytes(prefix.length + indent.length * depth);
    return `\n${prefix}${indent.repeat(depth)}`;
  };
  const layOut = (token: string): string => {
    if (token === ",") return `,${newline()}`;
    if (token === ":") return ": ";
    if (token === "[" || token === "{") {
      depth++;
      return token + newline();
    }
    if (token === "]" || token === "}") {
      depth--;
      return newline() + token;
    }
    return token[0] === "[" || token[0] === "{" ? token[0] + token.at(-1)! : token;
  };
  for (const [token] of body.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"|\[\s*\]|\{\s*\}|[[\]{}:,]|[-+.\w]+/g)) {
    spend(4);
    result += layOut(token);
    checkBytes(result.length);
  }
  return concatenate(result, json.slice(body.length));
}
