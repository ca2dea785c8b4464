import { compareUtf8 } from "../../metric/text-order.js";
import { parseGoFloat } from "../go-number.js";
import { JsonKind } from "../json/index.js";
import { fromText, isContainer, kindOf, type Match, type Path, textOf, truthOf } from "./match.js";
import { compileWildcards, findOutside } from "./syntax.js";

type Test = (value: Match | undefined) => boolean;

const OPERATOR = /^(?:[!<>=]=|!%|[<>=%])?/;

/** What each operator asks of the sign of a comparison. */
const ORDERINGS = new Map<string, (order: number) => boolean>([
  ["=", (order) => order === 0],
  ["==", (order) => order === 0],
  ["!=", (order) => order !== 0],
  ["<", (order) => order < 0],
  ["<=", (order) => order <= 0],
  [">", (order) => order > 0],
  [">=", (order) => order >= 0],
]);

const LIKENESSES = new Map<string, Test>([
  ["~*", (value) => value !== undefined],
  ["~null", (value) => value === undefined || kindOf(value) === JsonKind.null],
  ["~true", (value) => truthOf(value) === true],
  ["~false", (value) => truthOf(value) === false],
]);

/** Compiles what stands inside `#(…)` into a test of an array's element. */
export function compileCondition(text: string, compile: (path: string) => Path): (element: Match) => boolean {
  const split = findOutside(text, "!=<>%");
  const source = text.slice(0, split).trim();
  const operator = OPERATOR.exec(text.slice(split))![0];
  const test = compileTest(operator, unquote(text.slice(split + operator.length).trim()));
  const path = compile(source);
  return (element) => (isContainer(element) ? test(path(element)) : source === "" && test(element));
}

function unquote(operand: string): string {
  if (!/^".*"$/s.test(operand)) return operand;
  const decoded = operand.includes("\\") ? fromText(operand) : undefined;
  return decoded === undefined ? operand.slice(1, -1) : textOf(decoded);
}

function compileTest(operator: string, operand: string): Test {
  if (operator === "") return (value) => value !== undefined;
  const holds = ORDERINGS.get(operator) ?? (() => false);
  if (operand.startsWith("~")) {
    const isLike = LIKENESSES.get(operand);
    return (value) => isLike !== undefined && holds(isLike(value) ? 0 : -1);
  }
  const number = parseGoFloat(operand) ?? 0;
  const fits = operator.endsWith("%") ? compileWildcards(operand) : undefined;
  return (value) => {
    switch (kindOf(value)) {
      case JsonKind.string:
        if (fits !== undefined) return fits(textOf(value)) === (operator === "%");
        return holds(compareUtf8(textOf(value), operand));
      case JsonKind.number:
        return holds(value!.document.number(value!.node) - number);
      case JsonKind.true:
        return operator === ">=" || holds(booleanOrder(1, operand));
      case JsonKind.false:
        return operator === "<=" || holds(booleanOrder(0, operand));
      default:
        return false;
    }
  };
}

function booleanOrder(value: number, operand: string): number {
  return operand === "true" || operand === "false" ? value - Number(operand === "true") : NaN;
}
