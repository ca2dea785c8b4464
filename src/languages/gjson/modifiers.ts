import { JsonKind, quoteGoJson } from "../json/index.js";
import {
  assemble,
  childrenOf,
  fromText,
  isContainer,
  keyOf,
  kindOf,
  type Match,
  type Path,
  rawOf,
  textOf,
  truthOf,
} from "./match.js";
import { compact, pretty } from "./pretty.js";

/** `argument` is what follows the colon. */
type Modifier = (argument: string, compile: (path: string) => Path) => Path;

const isArray = (match: Match | undefined): boolean => kindOf(match) === JsonKind.array;
const isObject = (match: Match | undefined): boolean => kindOf(match) === JsonKind.object;
const memberText = (value: Match): string => `${rawOf(keyOf(value))}:${rawOf(value)}`;
/** What stands between a container's brackets. */
const insideOf = (container: Match): string => rawOf(container).trim().slice(1, -1);

function setting(argument: string, name: string): Match | undefined {
  const settings = fromText(argument);
  if (settings === undefined || !isObject(settings)) return undefined;
  return childrenOf(settings).findLast((value) => textOf(keyOf(value)) === name);
}

/** A scalar counts as its own only member. */
function membersOf(input: Match | undefined): Match[] {
  if (input === undefined) return [];
  return isContainer(input) ? childrenOf(input) : [input];
}

function reverse(input: Match | undefined): Match | undefined {
  if (!isContainer(input)) return input;
  const members = membersOf(input).reverse();
  return isObject(input) ? assemble("{}", members, memberText) : assemble("[]", members, rawOf);
}

function flatten(argument: string): Path {
  const isDeep = truthOf(setting(argument, "deep")) === true;
  const spread = (element: Match): string[] => {
    if (kindOf(element) !== JsonKind.array) return [rawOf(element)];
    return isDeep ? childrenOf(element).flatMap(spread) : [insideOf(element).trim()].filter((text) => text !== "");
  };
  return (input) => (isArray(input) ? assemble("[]", membersOf(input).flatMap(spread), String) : input);
}

function join(argument: string): Path {
  const keepsDuplicates = truthOf(setting(argument, "preserve")) === true;
  return (input) => {
    if (!isArray(input)) return input;
    const objects = membersOf(input).filter((element) => isObject(element) && childrenOf(element).length > 0);
    if (keepsDuplicates) return assemble("{}", objects, insideOf);
    const byKey = new Map(objects.flatMap(childrenOf).map((value) => [textOf(keyOf(value)), value]));
    return assemble("{}", [...byKey.values()], memberText);
  };
}

/** Turns an object of arrays into an array of objects. */
function group(input: Match | undefined): Match | undefined {
  if (!isObject(input)) return undefined;
  const rows: [key: string, cell: Match][][] = [];
  for (const column of membersOf(input).filter(isArray)) {
    const key = rawOf(keyOf(column));
    childrenOf(column).forEach((cell, i) => (rows[i] ??= []).push([key, cell]));
  }
  return assemble("[]", rows, (row) => `{${row.map(([key, cell]) => `${key}:${rawOf(cell)}`).join(",")}}`);
}

function dig(path: Path): Path {
  return (input) => {
    const found: Match[] = [];
    const search = (match: Match): void => {
      const result = path(match);
      if (result !== undefined) found.push(result);
      childrenOf(match).forEach(search);
    };
    if (input !== undefined) search(input);
    return assemble("[]", found, rawOf);
  };
}

function prettify(argument: string): Path {
  const blanks = (name: string, fallback: string): string => {
    const value = setting(argument, name);
    return value === undefined ? fallback : textOf(value).replace(/[^ \t\r\n]/g, "");
  };
  const width = setting(argument, "width");
  const style = {
    indent: blanks("indent", "  "),
    prefix: blanks("prefix", ""),
    width: width === undefined ? 80 : Number(textOf(width)) || 0,
    sortKeys: truthOf(setting(argument, "sortKeys")) === true,
  };
  return (input) => input && fromText(pretty(input, style));
}

const unchanged: Path = (input) => input;

export const MODIFIERS: ReadonlyMap<string, Modifier> = new Map<string, Modifier>([
  ["this", () => unchanged],
  ["valid", () => unchanged],
  ["ugly", () => (input) => input && fromText(compact(input))],
  ["pretty", prettify],
  ["reverse", () => reverse],
  ["flatten", flatten],
  ["join", join],
  [
    "keys",
    () => (input) => assemble("[]", membersOf(input), (each) => (isObject(input) ? rawOf(keyOf(each)) : "null")),
  ],
  ["values", () => (input) => (isArray(input) ? input : assemble("[]", membersOf(input), rawOf))],
  ["tostr", () => (input) => fromText(quoteGoJson(rawOf(input)))],
  ["fromstr", () => (input) => fromText(textOf(input))],
  ["group", () => group],
  ["dig", (argument, compile) => dig(compile(argument))],
]);

/** The name in a path that starts with `@name`, if there is such a modifier. */
export function leadingModifier(path: string): string | undefined {
  const name = /^@([^.|:]*)/.exec(path)?.[1];
  return name !== undefined && MODIFIERS.has(name) ? name : undefined;
}
