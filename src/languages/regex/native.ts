// RegExp is the fastest engine, but it backtracks without limit. It gets only texts that are short
// enough for a bound on its steps, worked out from the pattern, to stay within a linear allowance.
import { printPattern } from "./print.js";
import { anyNode, type Engine, isAnchored, type Mask, maskOf, type Node, type Repeat } from "./tree.js";

const STEPS_PER_CHARACTER = 2000;
/** RegExp's stack grows with the text. */
const LONGEST_TEXT = 65_536;
const LONGEST_SOURCE = 30_000;

/** Upper bounds for trying the rest of a pattern at one position. */
interface Cost {
  /** The characters that it can consume first. */
  readonly first: Mask;
  readonly steps: number;
  /** The steps when the next character is none of those. */
  readonly missSteps: number;
}

export interface NativeEngine {
  readonly longestText: number;
  readonly find: Engine;
  readonly test: (text: string) => boolean;
}

export function nativeEngine(tree: Node): NativeEngine | undefined {
  if (anyNode(tree, differsInRegExp)) return undefined;
  let longestText = 0;
  for (let length = 16; length <= LONGEST_TEXT && isAffordable(tree, length); length *= 2) longestText = length;
  if (longestText === 0) return undefined;
  const source = printPattern(tree, "regexp");
  if (source.length > LONGEST_SOURCE) return undefined;
  const regexp = new RegExp(source, "gu");
  return {
    longestText,
    test(text) {
      regexp.lastIndex = 0;
      return regexp.test(text);
    },
    find(text, from) {
      regexp.lastIndex = from;
      const groups = regexp.exec(text);
      return groups === null ? undefined : { start: groups.index, end: regexp.lastIndex, groups };
    },
  };
}

/** RegExp clears a loop's groups on each round, and can find `\B` inside a surrogate pair. */
function differsInRegExp(node: Node): boolean {
  if (node.kind === "assertion") return node.assertion === "notWordBoundary";
  return node.kind === "repeat" && node.max > 1 && node.body.kind !== "set";
}

function isAffordable(tree: Node, length: number): boolean {
  const { steps } = costOf(tree, { first: 0n, steps: 1, missSteps: 1 }, length);
  return steps * (isAnchored(tree) ? 1 : length) <= STEPS_PER_CHARACTER * length;
}

function costOf(node: Node, rest: Cost, length: number): Cost {
  switch (node.kind) {
    case "set":
      return { first: maskOf(node.set), steps: rest.steps + 1, missSteps: 1 };
    case "assertion":
      return { first: rest.first, steps: rest.steps + 1, missSteps: rest.missSteps + 1 };
    case "group":
      return costOf(node.body, rest, length);
    case "sequence":
      return node.items.reduceRight((after, item) => costOf(item, after, length), rest);
    case "choice":
      return node.items.map((item) => costOf(item, rest, length)).reduce(either);
    case "repeat":
      return node.body.kind === "set"
        ? costOfRun(node, maskOf(node.body.set), rest, length)
        : either(costOf(node.body, rest, length), rest);
  }
}

/** Of two branches that begin differently, one fails at once. */
function either(a: Cost, b: Cost): Cost {
  const steps = (a.first & b.first) === 0n ? Math.max(a.steps + b.missSteps, b.steps + a.missSteps) : a.steps + b.steps;
  return { first: a.first | b.first, steps: steps + 1, missSteps: a.missSteps + b.missSteps + 1 };
}

/** The rest is tried after each length of the run, but gets far only once if it cannot begin with the run's characters. */
function costOfRun({ min, max }: Repeat, mask: Mask, rest: Cost, length: number): Cost {
  const longest = Math.min(max, length);
  const retries = Math.max(0, longest - min);
  return {
    first: min === 0 ? mask | rest.first : mask,
    steps: 1 + longest + rest.steps + retries * ((mask & rest.first) === 0n ? rest.missSteps : rest.steps),
    missSteps: min === 0 ? rest.missSteps + 1 : 1,
  };
}
