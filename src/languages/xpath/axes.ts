import type { NodeTest, XPathNode } from "./node.js";

/** Gives true to end the walk. */
export type Visit = (node: XPathNode) => boolean;

/** Visits the axis's nodes that pass the test, nearest first. Gives true if a visit ended it. */
export type Axis = (node: XPathNode, test: NodeTest, visit: Visit) => boolean;

const self: Axis = (node, test, visit) => test(node) && visit(node);

function each(nodes: readonly XPathNode[], test: NodeTest, visit: Visit, from = 0, stride = 1): boolean {
  for (let i = from; i >= 0 && i < nodes.length; i += stride) if (self(nodes[i]!, test, visit)) return true;
  return false;
}

function descendant(node: XPathNode, test: NodeTest, visit: Visit): boolean {
  for (const child of node.children) if (self(child, test, visit) || descendant(child, test, visit)) return true;
  return false;
}

const descendantOrSelf: Axis = (node, test, visit) => self(node, test, visit) || descendant(node, test, visit);

function ancestorOrSelf(node: XPathNode | undefined, test: NodeTest, visit: Visit): boolean {
  for (let at = node; at !== undefined; at = at.parent) if (self(at, test, visit)) return true;
  return false;
}

/** How many of the siblings, which are in order, stand before the child at `index`. */
function countBefore(siblings: readonly XPathNode[], index: number): number {
  let low = 0;
  for (let high = siblings.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (siblings[middle]!.index < index) low = middle + 1;
    else high = middle;
  }
  return low;
}

function siblingAxis(stride: 1 | -1): Axis {
  return ({ kind, parent, index }, test, visit) => {
    if (parent === undefined || kind === "attribute") return false;
    const siblings = parent.candidates(test);
    const from = stride > 0 ? countBefore(siblings, index + 1) : countBefore(siblings, index) - 1;
    return each(siblings, test, visit, from, stride);
  };
}

/** The size of a sibling axis, without walking it. */
export function countSiblings({ kind, parent, index }: XPathNode, test: NodeTest, following: boolean): number {
  if (parent === undefined || kind === "attribute") return 0;
  const siblings = parent.passing(test);
  return following ? siblings.length - countBefore(siblings, index + 1) : countBefore(siblings, index);
}

const followingSibling = siblingAxis(1);
const precedingSibling = siblingAxis(-1);
const anyNode: NodeTest = () => true;

const following: Axis = (node, test, visit) =>
  (node.kind === "attribute" && descendant(node.parent!, test, visit)) ||
  ancestorOrSelf(node, anyNode, (level) =>
    followingSibling(level, anyNode, (sibling) => descendantOrSelf(sibling, test, visit)),
  );

/** As in Telegraf, the nearest sibling comes first, but what is inside each comes in document order. */
const preceding: Axis = (node, test, visit) =>
  ancestorOrSelf(node, anyNode, (level) =>
    precedingSibling(level, anyNode, (sibling) => descendantOrSelf(sibling, test, visit)),
  );

export const AXES: ReadonlyMap<string, Axis> = new Map<string, Axis>([
  ["ancestor", (node, test, visit) => ancestorOrSelf(node.parent, test, visit)],
  ["ancestor-or-self", ancestorOrSelf],
  ["attribute", (node, test, visit) => each(node.attributes, test, visit)],
  ["child", (node, test, visit) => each(node.candidates(test), test, visit)],
  ["descendant", descendant],
  ["descendant-or-self", descendantOrSelf],
  ["following", following],
  ["following-sibling", followingSibling],
  ["parent", ({ parent }, test, visit) => parent !== undefined && self(parent, test, visit)],
  ["preceding", preceding],
  ["preceding-sibling", precedingSibling],
  ["self", self],
]);
