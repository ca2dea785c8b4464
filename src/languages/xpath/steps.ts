import { AXES, type Visit } from "./axes.js";
import { asBoolean, asNodes, type Context, type Evaluate, type Expression, type Select } from "./expression.js";
import type { XPathNode } from "./node.js";
import { ANY_DEPTH, calls, type PathSyntax, type StepSyntax, type Syntax, usesRoot } from "./syntax.js";

type Compile = (syntax: Syntax) => Expression;
type Step = (nodes: readonly XPathNode[], root: XPathNode, firstOnly: boolean) => readonly XPathNode[];

interface Predicate {
  readonly accepts: Evaluate<boolean>;
  readonly isPositional: boolean;
  /** It can only be asked once all the candidates are known. */
  readonly needsSize: boolean;
  /** No candidate after this one can pass. */
  readonly lastPosition: number;
}

/** Axes on which distinct nodes never reach the same one. */
const DISJOINT_AXES = new Set(["child", "attribute", "self"]);
/** Axes on which a walk that meets an earlier walk would only repeat it from there. */
const CONVERGING_AXES = new Set([
  "ancestor",
  "ancestor-or-self",
  "following",
  "following-sibling",
  "preceding-sibling",
]);

function compilePredicate(syntax: Syntax, compile: Compile): Predicate {
  const expression = compile(syntax);
  const isIndex = expression.type === "number";
  return {
    accepts: isIndex ? (c) => Math.trunc(expression.evaluate(c)) === c.position : asBoolean(expression),
    isPositional: isIndex || calls(syntax, ["position", "last"]),
    needsSize: calls(syntax, ["last"]),
    lastPosition: syntax.kind === "literal" && typeof syntax.value === "number" ? syntax.value : Infinity,
  };
}

function filtered(
  nodes: readonly XPathNode[],
  predicates: readonly Predicate[],
  root: XPathNode,
): readonly XPathNode[] {
  for (const { accepts } of predicates) {
    const size = nodes.length;
    nodes = nodes.filter((node, i) => accepts({ node, position: i + 1, size, root }));
  }
  return nodes;
}

export function compileFilter(source: Syntax, filters: readonly Syntax[], compile: Compile): Select {
  const select = asNodes(compile(source), "a predicate");
  const predicates = filters.map((each) => compilePredicate(each, compile));
  const apply = (nodes: readonly XPathNode[], root: XPathNode): readonly XPathNode[] =>
    filtered(nodes, predicates, root);
  if (source.kind !== "path" || source.start !== "root") return (context) => apply(select(context), context.root);
  return (context) => context.root.remembered(apply, () => apply(select(context), context.root));
}

/** Asks the predicates about each node as the walk meets it, so that `[1]` ends the walk early. */
function screened(predicates: readonly Predicate[], root: XPathNode, visit: Visit): Visit {
  return predicates.reduceRight((next: Visit, { accepts, lastPosition }): Visit => {
    let position = 0;
    return (node) =>
      (accepts({ node, position: ++position, size: NaN, root }) && next(node)) || position >= lastPosition;
  }, visit);
}

function compileStep({ axis, test, predicates: filters }: StepSyntax, compile: Compile): Step {
  const walk = AXES.get(axis)!;
  const predicates = filters.map((each) => compilePredicate(each, compile));
  const needsSize = predicates.some((each) => each.needsSize);
  const converges = CONVERGING_AXES.has(axis) && !predicates.some((each) => each.isPositional);
  return (nodes, root, firstOnly) => {
    const found: XPathNode[] = [];
    const seen = nodes.length > 1 && !DISJOINT_AXES.has(axis) ? new Set<XPathNode>() : undefined;
    const keep: Visit = (node) => {
      if (seen?.has(node)) return converges;
      seen?.add(node);
      found.push(node);
      return firstOnly;
    };
    for (const node of nodes) {
      if (needsSize) {
        const candidates: XPathNode[] = [];
        walk(node, test, (each) => candidates.push(each) < 0);
        filtered(candidates, predicates, root).some(keep);
      } else {
        walk(node, test, screened(predicates, root, keep));
      }
      if (firstOnly && found.length > 0) break;
    }
    return found;
  };
}

/** `//name` is one walk over the descendants, in document order. */
function shortened(steps: readonly StepSyntax[]): StepSyntax[] {
  const joins = (i: number): boolean =>
    steps[i - 1] === ANY_DEPTH && steps[i]?.axis === "child" && steps[i].predicates.length === 0;
  return steps.flatMap((step, i) => (joins(i + 1) ? [] : joins(i) ? { ...step, axis: "descendant" } : step));
}

function chain(steps: readonly StepSyntax[], compile: Compile): Step {
  const compiled = steps.map((step) => compileStep(step, compile));
  return (nodes, root, firstOnly) => {
    for (let i = 0; i < compiled.length && nodes.length > 0; i++)
      nodes = compiled[i]!(nodes, root, firstOnly && i === compiled.length - 1);
    return nodes;
  };
}

/**
 * A path that first climbs, to the root or an ancestor, finds the same from each of many siblings.
 * Remembering the rest of it on the node that it climbed to keeps such queries linear.
 */
export function compilePath({ start, steps: written }: PathSyntax, compile: Compile): Select {
  const steps = shortened(written);
  if (typeof start !== "string") {
    const select = asNodes(compile(start), '"/"');
    const follow = chain(steps, compile);
    return (context, firstOnly = false) => follow(select(context), context.root, firstOnly);
  }
  const climbs = start === "root" ? 0 : steps.findLastIndex(({ axis }) => /^(?:parent|ancestor)/.test(axis)) + 1;
  const climb = chain(steps.slice(0, climbs), compile);
  const descend = chain(steps.slice(climbs), compile);
  const dependsOnRoot = steps.slice(climbs).some((step) => step.predicates.some(usesRoot));
  const isShared = start === "root" || (climbs > 0 && !dependsOnRoot);
  return ({ node, root }: Context, firstOnly = false) => {
    const anchors = climb([start === "root" ? root : node], root, false);
    if (!isShared || anchors.length !== 1) return descend(anchors, root, firstOnly);
    return anchors[0]!.remembered(descend, () => descend(anchors, root, false));
  };
}
