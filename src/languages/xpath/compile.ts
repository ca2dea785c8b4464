import { compileRegex } from "../regex/index.js";
import { didYouMean } from "../spelling.js";
import { countSiblings } from "./axes.js";
import { type Expression, ofNodes, ofNumber, ofString } from "./expression.js";
import { FUNCTIONS } from "./functions.js";
import { compileOperation } from "./operators.js";
import { compileFilter, compilePath } from "./steps.js";
import { CONTEXT_NODE, type Syntax } from "./syntax.js";

export function compile(syntax: Syntax): Expression {
  switch (syntax.kind) {
    case "literal": {
      const { value } = syntax;
      return typeof value === "string" ? ofString(() => value) : ofNumber(() => value);
    }
    case "operation":
      return compileOperation(syntax.operator, compile(syntax.left), compile(syntax.right));
    case "call":
      return compileCall(syntax.name, syntax.args);
    case "filter":
      return ofNodes(compileFilter(syntax.nodes, syntax.predicates, compile));
    case "path":
      return ofNodes(compilePath(syntax, compile));
  }
}

function compileCall(name: string, args: readonly Syntax[]): Expression {
  const known = FUNCTIONS.get(name);
  if (known === undefined) throw new Error(`unknown XPath function ${name}()${didYouMean(name, FUNCTIONS.keys())}`);
  const { least, most, build } = known;
  if (args.length < least || args.length > most) {
    const range = least === most ? least : most === Infinity ? `${least} or more` : `${least} or ${most}`;
    throw new Error(`${name}() takes ${range} argument${most === 1 ? "" : "s"}, not ${args.length}`);
  }
  const [first = CONTEXT_NODE, second] = args;
  // A bad constant pattern fails now instead of on the first document.
  if ((name === "matches" || name === "replace") && second?.kind === "literal") compileRegex(String(second.value));
  return (name === "count" ? siblingCount(first) : undefined) ?? build(...[first, ...args.slice(1)].map(compile));
}

/** `count(preceding-sibling::x)` is the usual way to number siblings, and walking them would be quadratic. */
function siblingCount(syntax: Syntax): Expression | undefined {
  if (syntax.kind !== "path" || syntax.start !== "context") return undefined;
  const last = syntax.steps.at(-1);
  const climb = syntax.steps.slice(0, -1);
  if (last === undefined || !last.axis.endsWith("-sibling") || last.predicates.length > 0) return undefined;
  if (!climb.every(({ axis }) => axis === "parent" || axis === "self")) return undefined;
  const select = compilePath({ ...syntax, steps: climb }, compile);
  return ofNumber((context) => {
    const [node] = select(context);
    return node === undefined ? 0 : countSiblings(node, last.test, last.axis === "following-sibling");
  });
}
