import { JsonKind, quoteGoJson } from "../json/index.js";
import { compileDescent } from "./descent.js";
import { assemble, fromText, kindOf, type Path, rawOf } from "./match.js";
import { leadingModifier, MODIFIERS } from "./modifiers.js";
import { findOutside, groupEnd, skipToken, splitOutside } from "./syntax.js";

/** A path's first element, and the position after it. */
type Head = readonly [path: Path, end: number];

const SCALAR_LITERAL = /^!(?:-?\d+(?:\.\d+)?(?:e[+-]?\d+)?|(?:true|false|null)(?=$|[.|]))/i;

/** Compiles a GJSON path. Any text is one: what makes no sense matches nothing. */
export function compileGjson(path: string): Path {
  const head = modifierHead(path) ?? literalHead(path) ?? multipathHead(path);
  if (head !== undefined) {
    const [first, end] = head;
    if (path[end] !== "." && path[end] !== "|") return first;
    const rest = compileGjson(path.slice(end + 1));
    return (input) => rest(first(input));
  }
  if (!path.startsWith("..")) return compileDescent(path, compileGjson);
  const inLines = compileDescent(path.slice(2), compileGjson);
  return (input) => inLines(assemble("[]", input === undefined ? [] : [input], rawOf));
}

function modifierHead(path: string): Head | undefined {
  const name = leadingModifier(path);
  if (name === undefined) return undefined;
  const colon = name.length + 1;
  let end = colon;
  if (path[colon] === ":")
    end = /^[[{"]/.test(path.slice(colon + 1)) ? skipToken(path, colon + 1) : findOutside(path, "|", colon + 1);
  return [MODIFIERS.get(name)!(path.slice(colon + 1, end), compileGjson), end];
}

function literalHead(path: string): Head | undefined {
  const text = /^![[{"]/.test(path) ? path.slice(0, skipToken(path, 1)) : SCALAR_LITERAL.exec(path)?.[0];
  if (text === undefined) return undefined;
  const value = fromText(text.slice(1));
  return [() => value, text.length];
}

function multipathHead(path: string): Head | undefined {
  const end = /^[[{]/.test(path) ? groupEnd(path, 0) : undefined;
  if (end === undefined || !/^(?:$|[.|])/.test(path.slice(end))) return undefined;
  const isObject = path.startsWith("{");
  const members = splitOutside(path.slice(1, end - 1), ",").map((member) => compileMember(member, isObject));
  const build: Path = (input) => {
    const found = members.map(({ label, select }) => ({ label, value: select(input) }));
    const present = found.filter(({ value }) => value !== undefined);
    return assemble(isObject ? "{}" : "[]", present, ({ label, value }) => label + rawOf(value));
  };
  return [build, end];
}

function compileMember(text: string, isLabelled: boolean): { label: string; select: Path } {
  const colon = findOutside(text, ":");
  // After `.@modifier`, a colon starts its argument.
  const isNamed = colon < text.length && !/[.|]@/.test(text.slice(0, colon));
  const path = isNamed ? text.slice(colon + 1) : text;
  const label = isLabelled ? `${quotedName(isNamed ? text.slice(0, colon) : "", path)}:` : "";
  return { label, select: compileGjson(path) };
}

function quotedName(name: string, path: string): string {
  const written = fromText(name);
  if (kindOf(written) === JsonKind.string && rawOf(written) === name.trimEnd()) return name;
  if (name !== "") return quoteGoJson(name);
  const last = path.split(/(?<!\\)[.|]/).at(-1)!;
  return quoteGoJson(/[\0-\x1f[\]{}()#|!]/.test(last) ? "_" : last);
}
