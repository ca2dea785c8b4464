import type { Block, If, Statement, Update } from "../syntax/tree.js";
import { assign, condition, defineFunction, evaluate, loop } from "./expressions.js";
import * as code from "./operators.js";
import type { Operand, Writer } from "./writer.js";

export function execute(out: Writer, statements: Block): void {
  for (const each of statements) out.scoped(() => statement(out, each));
}

function statement(out: Writer, node: Statement): void {
  switch (node.kind) {
    case "pass":
      return;
    case "break":
    case "continue":
      return out.line(`${node.kind};`);
    case "return":
      return out.line(`return ${node.value === undefined ? "null" : evaluate(out, node.value)};`);
    case "expression":
      return void evaluate(out, node.value);
    case "assign":
      return assign(out, node.target, evaluate(out, node.value), node.at);
    case "update":
      return update(out, node);
    case "def":
      return assign(
        out,
        node.name,
        defineFunction(out, node.definition, (body) => execute(body, node.body)),
        node.at,
      );
    case "if":
      return branch(out, node);
    case "for":
      return loop(out, node.at, node.target, node.iterable, () => execute(out, node.body));
    case "while": {
      const writeIteration = (): void => {
        out.scoped(() => out.line(`if (!${condition(out, node.test)}) break;`));
        execute(out, node.body);
      };
      return out.block("for (;;)", writeIteration, node.at);
    }
    case "load":
      for (const { local, exported } of node.names) {
        out.scoped(() => {
          const names = `${out.unit.constant(node.module)}, ${out.unit.constant(exported)}`;
          assign(
            out,
            local,
            out.compute(local.at, () => `importName(${names})`),
            local.at,
          );
        });
      }
  }
}

/** A chain of `elif` stays flat, however long it is. */
function branch(out: Writer, { branches, otherwise }: If): void {
  const label = out.unit.label();
  out.line(`${label}: {`);
  for (const { test, body } of branches) {
    out.block(`if (${out.scoped(() => condition(out, test))})`, () => {
      execute(out, body);
      out.line(`break ${label};`);
    });
  }
  if (otherwise.length > 0) out.block("", () => execute(out, otherwise));
  out.line("}");
}

/** The parts of the target are evaluated once. */
function update(out: Writer, { at, operator, target, value }: Update): void {
  const combine = (old: Operand): Operand =>
    out.compute(at, () => `${code.IN_PLACE[operator]}(${old}, ${evaluate(out, value)})`);
  if (target.kind !== "index" && target.kind !== "dot") return assign(out, target, combine(evaluate(out, target)), at);
  const object = evaluate(out, target.object);
  const [key, get, set] =
    target.kind === "index"
      ? [evaluate(out, target.index), code.indexCode, code.setIndexCode]
      : [out.unit.constant(target.name), code.attributeCode, code.setAttributeCode];
  out.operation(target.at, set(object, key, combine(out.compute(target.at, () => get(object, key)))));
}
