import {
  asBoolean,
  asNodes,
  asNumber,
  asString,
  type Evaluate,
  type Expression,
  ofBoolean,
  ofNodes,
  ofNumber,
  textToNumber,
} from "./expression.js";

type Comparison = <T extends number | string>(a: T, b: T) => boolean;

const ARITHMETIC = new Map<string, (a: number, b: number) => number>([
  ["+", (a, b) => a + b],
  ["-", (a, b) => a - b],
  ["*", (a, b) => a * b],
  ["div", (a, b) => a / b],
  ["mod", (a, b) => a % b],
]);

const COMPARISONS = new Map<string, Comparison>([
  ["=", (a, b) => a === b],
  ["!=", (a, b) => a !== b],
  ["<", (a, b) => a < b],
  ["<=", (a, b) => a <= b],
  [">", (a, b) => a > b],
  [">=", (a, b) => a >= b],
]);

export function compileOperation(operator: string, left: Expression, right: Expression): Expression {
  if (operator === "|") {
    const [first, second] = [asNodes(left, '"|"'), asNodes(right, '"|"')];
    return ofNodes((context) => [...new Set([...first(context), ...second(context)])]);
  }
  if (operator === "and" || operator === "or") {
    const [first, second] = [asBoolean(left), asBoolean(right)];
    return ofBoolean(operator === "and" ? (c) => first(c) && second(c) : (c) => first(c) || second(c));
  }
  const calculate = ARITHMETIC.get(operator);
  if (calculate === undefined) return ofBoolean(compileComparison(operator, left, right));
  const [first, second] = [asNumber(left), asNumber(right)];
  return ofNumber((context) => calculate(first(context), second(context)));
}

function compileComparison(operator: string, left: Expression, right: Expression): Evaluate<boolean> {
  const holds = COMPARISONS.get(operator)!;
  const isEquality = operator === "=" || operator === "!=";
  const types = [left.type, right.type];
  if (types.includes("boolean") && (isEquality || types.includes("nodes"))) {
    const [first, second] = [asBoolean(left), asBoolean(right)];
    return (context) => holds(Number(first(context)), Number(second(context)));
  }
  return isEquality && !types.includes("number")
    ? anyPair(holds, valuesOf(left, asString, String), valuesOf(right, asString, String))
    : anyPair(holds, valuesOf(left, asNumber, textToNumber), valuesOf(right, asNumber, textToNumber));
}

/** A value for each node, or the expression's one value. */
function valuesOf<T>(
  expression: Expression,
  convert: (expression: Expression) => Evaluate<T>,
  fromText: (text: string) => T,
): Evaluate<T[]> {
  if (expression.type === "nodes") return (context) => expression.evaluate(context).map((node) => fromText(node.text));
  const evaluate = convert(expression);
  return (context) => [evaluate(context)];
}

function anyPair<T extends number | string>(
  holds: Comparison,
  left: Evaluate<T[]>,
  right: Evaluate<T[]>,
): Evaluate<boolean> {
  return (context) => {
    const others = right(context);
    return left(context).some((value) => others.some((other) => holds(value, other)));
  };
}
