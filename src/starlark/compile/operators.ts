import type { ArithmeticOperator, ComparisonOperator } from "../syntax/tree.js";
import type { Support } from "./support.js";
import type { Operand } from "./writer.js";

export const ARITHMETIC: Readonly<Record<ArithmeticOperator, keyof Support>> = {
  "+": "add",
  "-": "subtract",
  "*": "multiply",
  "/": "divide",
  "//": "floorDivide",
  "%": "modulo",
  "&": "bitAnd",
  "|": "bitOr",
  "^": "bitXor",
  "<<": "shiftLeft",
  ">>": "shiftRight",
};

export const IN_PLACE: typeof ARITHMETIC = { ...ARITHMETIC, "+": "addInPlace", "|": "bitOrInPlace" };
export const UNARY = { "+": "affirm", "-": "negate", "~": "invert" } as const satisfies Record<string, keyof Support>;

/** A literal that equals only what is identical to it. */
const IDENTITY_LITERAL = /^(?:null|true|false|".{0,255}")$/;

export function isArithmetic(operator: string): operator is ArithmeticOperator {
  return Object.hasOwn(ARITHMETIC, operator);
}

// The method calls below are written out at each place in the script, and not left to a shared helper, so that
// V8 sees the one type that the place meets and can inline its method.

/** Cheaper than `instanceof`, which walks the prototypes. */
export function isInstance(value: Operand): string {
  return `typeof ${value} === "object" && ${value} !== null`;
}

export function comparisonCode(operator: ComparisonOperator, left: Operand, right: Operand): string {
  switch (operator) {
    case "==":
      return IDENTITY_LITERAL.test(left) || IDENTITY_LITERAL.test(right)
        ? `${left} === ${right}`
        : `equals(${left}, ${right})`;
    case "in":
      return `${isInstance(right)} ? ${right}.contains(${left}) : primitiveContains(${right}, ${left})`;
    case "!=":
      return `!(${comparisonCode("==", left, right)})`;
    case "not in":
      return `!(${comparisonCode("in", left, right)})`;
    default:
      return `typeof ${left} === "number" && typeof ${right} === "number" ? ${left} ${operator} ${right} : compare(${left}, ${right}, "${operator}") ${operator} 0`;
  }
}

export function truthCode(value: Operand): string {
  return `(${value} === true || (${value} !== false && truth(${value})))`;
}

export function attributeCode(object: Operand, name: Operand): string {
  return `(${isInstance(object)} ? ${object}.attribute(${name}) : undefined) ?? getAttribute(${object}, ${name})`;
}

export function indexCode(object: Operand, index: Operand): string {
  return `${isInstance(object)} ? ${object}.index(${index}) : primitiveIndex(${object}, ${index})`;
}

export function setAttributeCode(object: Operand, name: Operand, value: Operand): string {
  return `${isInstance(object)} ? ${object}.setAttribute(${name}, ${value}) : refuseAttributeAssignment(${object}, ${name})`;
}

export function setIndexCode(object: Operand, index: Operand, value: Operand): string {
  return `${isInstance(object)} ? ${object}.setIndex(${index}, ${value}) : refuseIndexAssignment(${object})`;
}

/** `spare` is a temporary for the code's own use. */
export function callCode(callee: Operand, args: readonly Operand[], spare: Operand): string {
  const list = args.join(", ");
  return `(${callee} instanceof Callable && (${spare} = ${callee}.direct(${args.length})) !== undefined ? ${spare}(${list}) : call(${callee}, [${list}]))`;
}
