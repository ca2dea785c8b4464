import type { CharSet } from "./char-set.js";

export type Assertion = "textStart" | "textEnd" | "lineStart" | "lineEnd" | "wordBoundary" | "notWordBoundary";

export interface Repeat {
  readonly kind: "repeat";
  readonly body: Node;
  readonly min: number;
  readonly max: number;
  readonly isLazy: boolean;
}

/** A pattern with its flags worked in: a literal, a dot and a class are all sets. */
export type Node =
  | { readonly kind: "set"; readonly set: CharSet }
  | { readonly kind: "assertion"; readonly assertion: Assertion }
  | { readonly kind: "sequence" | "choice"; readonly items: readonly Node[] }
  | { readonly kind: "group"; readonly index: number; readonly body: Node }
  | Repeat;

export function childrenOf(node: Node): readonly Node[] {
  return "items" in node ? node.items : "body" in node ? [node.body] : [];
}

export function anyNode(node: Node, test: (node: Node) => boolean): boolean {
  return test(node) || childrenOf(node).some((child) => anyNode(child, test));
}

export function canBeEmpty(node: Node): boolean {
  if (node.kind === "set") return false;
  if (node.kind === "choice") return node.items.some(canBeEmpty);
  return (node.kind === "repeat" && node.min === 0) || childrenOf(node).every(canBeEmpty);
}

/** Whether a match can begin only at the start of the text. */
export function isAnchored(node: Node): boolean {
  if (node.kind === "assertion") return node.assertion === "textStart";
  if (node.kind === "choice") return node.items.every(isAnchored);
  const [first] = childrenOf(node);
  return node.kind !== "repeat" && first !== undefined && isAnchored(first);
}

/** A coarse set: one bit for each ASCII character, and one for all the others together. */
export type Mask = bigint;
export const BEYOND_ASCII = 128;

export function maskOf(set: CharSet): Mask {
  const bit = (code: number): bigint => 1n << BigInt(Math.min(code, BEYOND_ASCII));
  return set.reduce((mask, [low, high]) => mask | (bit(high) * 2n - bit(low)), 0n);
}

/** The characters that a match of the node can begin with. */
export function firstMask(node: Node): Mask {
  if (node.kind === "set") return maskOf(node.set);
  let mask = 0n;
  for (const child of childrenOf(node)) {
    mask |= firstMask(child);
    if (node.kind === "sequence" && !canBeEmpty(child)) break;
  }
  return mask;
}

/** Where a match lies, and the text of each group: the whole at 0, undefined for one that took no part. */
export interface Match {
  readonly start: number;
  readonly end: number;
  readonly groups: readonly (string | undefined)[];
}

/** Finds the leftmost match at or after `from`. */
export type Engine = (text: string, from: number) => Match | undefined;
