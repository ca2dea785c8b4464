import type { Position } from "../errors.js";
import { MethodSite } from "../library/attributes.js";
import { Bytes } from "../runtime/bytes.js";
import { Callable, type Direct, type Signature } from "../runtime/callable.js";
import { Float, toInt } from "../runtime/numbers.js";
import {
  type Binary,
  type Call,
  type Comprehension,
  type Definition,
  type Expression,
  type Name,
  parameterNames,
} from "../syntax/tree.js";
import * as code from "./operators.js";
import { nameOf, type Operand, type Unit, Writer } from "./writer.js";

/** A longer list is built an element at a time, to need few temporaries. */
const MAX_INLINE_ITEMS = 16;

/** Writes the code that evaluates an expression, and gives the operand that then holds its value. */
export function evaluate(out: Writer, node: Expression): Operand {
  const { unit } = out;
  switch (node.kind) {
    case "name":
      return read(out, node);
    case "int":
      return unit.constant(toInt(node.value));
    case "float":
      return unit.constant(new Float(node.value));
    case "string":
      return unit.constant(node.value);
    case "bytes":
      return unit.constant(new Bytes(node.value));
    case "list":
    case "tuple":
      return out.compute(node.at, () => `new ${node.kind === "list" ? "List" : "Tuple"}(${array(out, node.items)})`);
    case "dict": {
      const dict = out.compute(node.at, () => "new Dict()");
      for (const { at, key, value } of node.entries) {
        out.scoped(() => out.operation(at, `${dict}.insert(${evaluate(out, key)}, ${evaluate(out, value)})`));
      }
      return dict;
    }
    case "comprehension":
      return comprehension(out, node);
    case "unary": {
      const { operator, operand } = node;
      return out.compute(node.at, () =>
        operator === "not" ? `!${condition(out, operand)}` : `${code.UNARY[operator]}(${evaluate(out, operand)})`,
      );
    }
    case "binary":
      return binary(out, node);
    case "conditional": {
      const result = out.temporary();
      const test = out.scoped(() => condition(out, node.test));
      out.block(`if (${test})`, () => out.line(`${result} = ${evaluate(out, node.ifTrue)};`));
      out.block("else", () => out.line(`${result} = ${evaluate(out, node.ifFalse)};`));
      return result;
    }
    case "dot":
      return out.compute(node.at, () => code.attributeCode(evaluate(out, node.object), unit.constant(node.name)));
    case "index":
      return out.compute(node.at, () => code.indexCode(evaluate(out, node.object), evaluate(out, node.index)));
    case "slice":
      return out.compute(node.at, () => {
        const operands = [node.object, ...node.bounds].map((each) =>
          each === undefined ? "null" : evaluate(out, each),
        );
        return `slice(${operands.join(", ")})`;
      });
    case "call":
      return out.compute(node.at, () => call(out, node));
    case "lambda":
      return defineFunction(out, node.definition, (body) => body.line(`return ${evaluate(body, node.result)};`));
  }
}

/** A JavaScript boolean, to be used before any more code is written. */
export function condition(out: Writer, node: Expression): string {
  return code.truthCode(evaluate(out, node));
}

export function assign(out: Writer, target: Expression, value: Operand, at: Position): void {
  out.scoped(() => {
    if (target.kind === "name") {
      out.line(`${nameOf(out.unit.resolution.variables.get(target)!)} = ${value};`);
    } else if (target.kind === "index") {
      out.operation(target.at, code.setIndexCode(evaluate(out, target.object), evaluate(out, target.index), value));
    } else if (target.kind === "dot") {
      out.operation(
        target.at,
        code.setAttributeCode(evaluate(out, target.object), out.unit.constant(target.name), value),
      );
    } else if ("items" in target) {
      const items = out.compute(at, () => `unpack(${value}, ${target.items.length})`);
      target.items.forEach((item, i) => assign(out, item, `${items}[${i}]`, at));
    }
  });
}

export function loop(out: Writer, at: Position, target: Expression, iterable: Expression, writeBody: () => void): void {
  out.scoped(() => {
    const cursor = out.compute(at, () => `iterate(${evaluate(out, iterable)})`);
    const item = out.temporary();
    out.line("try {");
    const writeIteration = (): void => {
      assign(out, target, item, at);
      writeBody();
    };
    out.block(`while ((${item} = ${cursor}.next()) !== undefined)`, writeIteration, at);
    out.line(`} finally { ${cursor}.close(); }`);
  });
}

export function defineFunction(out: Writer, definition: Definition, writeBody: (body: Writer) => void): Operand {
  const { unit } = out;
  const { at, name, parameters } = definition;
  const routine = unit.resolution.routines.get(definition)!;
  const signature: Signature = {
    name,
    parameters: parameters.map((each) => each.name.name),
    positionalCount: definition.positionalCount,
    hasRestArguments: definition.restArguments !== undefined,
    hasRestKeywords: definition.restKeywords !== undefined,
  };
  const inner = new Writer(unit);
  const body = inner.routine(name, at, routine, () => writeBody(inner));
  const names = parameterNames(definition).map((each) => nameOf(unit.resolution.variables.get(each)!));
  return out.compute(at, () => {
    const fallbacks = parameters.map(({ fallback }) =>
      fallback === undefined ? "undefined" : evaluate(out, fallback),
    );
    const captured = [...routine.captured].map(nameOf);
    return `new ScriptFunction(${unit.constant(signature)}, [${fallbacks.join(", ")}], () => [${captured.join(", ")}], function (${names.join(", ")}) {\n${body}\n})`;
  });
}

/** No expression can assign a variable, so the variable itself serves as the operand. */
function read(out: Writer, node: Name): Operand {
  const { unit } = out;
  const variable = unit.resolution.variables.get(node);
  if (variable === undefined) return unit.constant(unit.predeclared.get(node.name));
  if (variable.kind !== "parameter") {
    const reason = `${variable.kind === "global" ? "global" : "local"} variable ${node.name} referenced before assignment`;
    out.line(`if (${nameOf(variable)} === undefined) { ${out.locate(node.at)}; fail(${unit.constant(reason)}); }`);
  }
  return nameOf(variable);
}

function array(out: Writer, items: readonly Expression[]): string {
  if (items.length <= MAX_INLINE_ITEMS) return `[${items.map((item) => evaluate(out, item)).join(", ")}]`;
  const result = out.temporary();
  out.line(`${result} = [];`);
  for (const item of items) out.scoped(() => out.operation(item.at, `${result}.push(${evaluate(out, item)})`));
  return result;
}

function binary(out: Writer, { at, operator, left, right }: Binary): Operand {
  if (operator === "and" || operator === "or") {
    const result = out.compute(at, () => evaluate(out, left));
    const opening = `if (${operator === "or" ? "!" : ""}${code.truthCode(result)})`;
    out.block(opening, () => out.line(`${result} = ${evaluate(out, right)};`));
    return result;
  }
  return out.compute(at, () => {
    const [a, b] = [evaluate(out, left), evaluate(out, right)];
    return code.isArithmetic(operator)
      ? `${code.ARITHMETIC[operator]}(${a}, ${b})`
      : code.comparisonCode(operator, a, b);
  });
}

function comprehension(out: Writer, { at, key, value, clauses }: Comprehension): Operand {
  const result = out.compute(at, () => (key === undefined ? "new List([])" : "new Dict()"));
  const writeFrom = (index: number): void => {
    const clause = clauses[index];
    if (clause?.kind === "for") loop(out, clause.at, clause.target, clause.iterable, () => writeFrom(index + 1));
    else if (clause?.kind === "if") out.block(`if (${condition(out, clause.test)})`, () => writeFrom(index + 1));
    else if (key === undefined) out.operation(at, `${result}.append(${evaluate(out, value)})`);
    else out.operation(at, `${result}.setIndex(${evaluate(out, key)}, ${evaluate(out, value)})`);
  };
  writeFrom(0);
  return result;
}

function call(out: Writer, node: Call): string {
  const { callee, args } = node;
  if (args.some(({ kind }) => kind !== "positional")) return callWithKeywords(out, node);
  const evaluateArguments = (): Operand[] => args.map(({ value }) => evaluate(out, value));
  const builtIn = directBuiltIn(out.unit, node);
  if (builtIn !== undefined) return `${out.unit.constant(builtIn)}(${evaluateArguments().join(", ")})`;
  if (callee.kind !== "dot") return code.callCode(evaluate(out, callee), evaluateArguments(), out.temporary());

  // A method is called without being bound. Any other attribute replaces the receiver, and is called as usual.
  const receiver = out.compute(callee.at, () => evaluate(out, callee.object));
  const site = out.unit.constant(new MethodSite(callee.name, args.length));
  const method = out.temporary();
  out.line(
    `${method} = ${site}.find(${code.isInstance(receiver)} ? ${receiver}.type : typeof ${receiver}, ${receiver});`,
  );
  out.line(
    `if (${method} === undefined) ${receiver} = ${code.attributeCode(receiver, out.unit.constant(callee.name))};`,
  );
  const operands = evaluateArguments();
  return `${method} !== undefined ? ${method}(${[receiver, ...operands].join(", ")}) : ${code.callCode(receiver, operands, method)}`;
}

/** Predeclared names never change, so a call such as `len(x)` can be bound now. */
function directBuiltIn({ resolution, predeclared }: Unit, { callee, args }: Call): Direct | undefined {
  const value = callee.kind === "name" && !resolution.variables.has(callee) ? predeclared.get(callee.name) : undefined;
  return value instanceof Callable ? value.direct(args.length) : undefined;
}

function callWithKeywords(out: Writer, { callee, args }: Call): string {
  const target = evaluate(out, callee);
  const positional: string[] = [];
  const keywords: string[] = [];
  const spread = { "*": "undefined", "**": "undefined" };
  for (const argument of args) {
    const value = evaluate(out, argument.value);
    if (argument.kind === "positional") positional.push(value);
    else if (argument.kind === "keyword") keywords.push(`[${out.unit.constant(argument.name)}, ${value}]`);
    else spread[argument.kind] = value;
  }
  return `callSpread(${target}, [${positional.join(", ")}], [${keywords.join(", ")}], ${spread["*"]}, ${spread["**"]})`;
}
