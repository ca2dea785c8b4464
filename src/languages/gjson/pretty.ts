import { compareUtf8 } from "../../metric/text-order.js";
import { JsonKind, MAX_JSON_BYTES } from "../json/index.js";
import { childrenOf, GjsonLimitError, isContainer, keyOf, kindOf, type Match, rawOf, textOf } from "./match.js";

export interface PrettyStyle {
  readonly indent: string;
  readonly prefix: string;
  /** An array without objects stays on one line if that ends before this column. */
  readonly width: number;
  readonly sortKeys: boolean;
}

export function compact(match: Match): string {
  if (!isContainer(match)) return rawOf(match);
  if (kindOf(match) === JsonKind.array) return `[${childrenOf(match).map(compact).join(",")}]`;
  const members = childrenOf(match).map((value) => `${rawOf(keyOf(value))}:${compact(value)}`);
  return `{${members.join(",")}}`;
}

export function pretty(root: Match, { indent, prefix, width, sortKeys }: PrettyStyle): string {
  let length = 0;
  const print = (match: Match, margin: string, column: number): string => {
    if ((length += column) > MAX_JSON_BYTES) throw new GjsonLimitError("the result of @pretty is too large");
    if (!isContainer(match)) return rawOf(match);
    const line = oneLine(match, width - column);
    if (line !== undefined) return line;
    const isObject = kindOf(match) === JsonKind.object;
    const children = childrenOf(match);
    if (children.length === 0) return isObject ? "{}" : "[]";
    if (isObject && sortKeys) children.sort((a, b) => compareUtf8(textOf(keyOf(a)), textOf(keyOf(b))));
    const members = children.map((child) => {
      const lead = margin + indent + (isObject ? `${rawOf(keyOf(child))}: ` : "");
      return lead + print(child, margin + indent, lead.length + 1);
    });
    return `${isObject ? "{" : "["}\n${members.join(",\n")}\n${margin}${isObject ? "}" : "]"}`;
  };
  return `${prefix}${print(root, prefix, prefix.length)}\n`;
}

function oneLine(match: Match, room: number): string | undefined {
  if (!isContainer(match)) return rawOf(match);
  if (kindOf(match) === JsonKind.object || match.document.after(match.node) - match.node > room) return undefined;
  const elements = childrenOf(match).map((element) => oneLine(element, room));
  const line = `[${elements.join(", ")}]`;
  return !elements.includes(undefined) && Buffer.byteLength(line) <= room ? line : undefined;
}
