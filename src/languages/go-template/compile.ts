import { formatGoValue } from "../go-format.js";
import { type GoValue, goInt, integerOf, isList, isNil, sortedKeys, TypedInteger, typeNameOf } from "../go-value.js";
import type { TimeSource } from "./callable.js";
import { PipelineCompiler } from "./compile-pipeline.js";
import { isTrue, MAX_CALL_DEPTH, type Run } from "./run.js";
import type { Branch, Node, ParsedTemplate, Pipeline } from "./syntax.js";

/** Gives a `break` or `continue` that is on its way to its loop. */
export type Execute = (dot: GoValue, run: Run) => "break" | "continue" | void;

interface Program {
  readonly source: string;
  readonly clock: TimeSource;
  readonly parsed: ParsedTemplate;
  readonly definitions: Map<string, Execute>;
}

export function compileParsed(parsed: ParsedTemplate, source: string, clock: TimeSource): Execute {
  const program: Program = { source, clock, parsed, definitions: new Map() };
  for (const [name, body] of parsed.definitions) program.definitions.set(name, new BodyCompiler(program).nodes(body));
  return new BodyCompiler(program).nodes(parsed.body);
}

class BodyCompiler {
  private readonly program: Program;
  private readonly pipelines: PipelineCompiler;
  private loopDepth = 0;

  constructor(program: Program) {
    this.program = program;
    this.pipelines = new PipelineCompiler(program.source, program.clock);
  }

  nodes(nodes: readonly Node[]): Execute {
    const steps = this.pipelines.scoped(() => nodes.map((node) => this.node(node)));
    if (steps.length === 1) return steps[0]!;
    return (dot, run) => {
      for (let i = 0; i < steps.length; i++) {
        const jump = steps[i]!(dot, run);
        if (jump !== undefined) return jump;
      }
      return undefined;
    };
  }

  private node(node: Node): Execute {
    switch (node.kind) {
      case "text":
        return (_, run) => run.write(node.text);
      case "action":
        return this.action(node.pipeline);
      case "if":
      case "with":
        return this.pipelines.scoped(() => this.condition(node));
      case "range":
        return this.pipelines.scoped(() => this.loop(node));
      case "template":
        return this.templateCall(node.name, node.at, node.pipeline);
      default: {
        const jump = node.kind;
        if (this.loopDepth === 0) this.pipelines.fail(node.at, `{{${jump}}} is outside any {{range}}`);
        return () => jump;
      }
    }
  }

  private action(pipeline: Pipeline): Execute {
    const evaluate = this.pipelines.pipeline(pipeline);
    if (pipeline.variables.length > 0) return (dot, run) => void evaluate(dot, run);
    return (dot, run) => {
      const value = evaluate(dot, run);
      run.enter(pipeline.at);
      run.write(isNil(value) ? "<no value>" : formatGoValue(value));
    };
  }

  private condition(branch: Branch): Execute {
    const evaluate = this.pipelines.pipeline(branch.pipeline);
    const [body, otherwise] = [this.nodes(branch.body), this.nodes(branch.otherwise)];
    const movesDot = branch.kind === "with";
    return (dot, run) => {
      const value = evaluate(dot, run);
      return isTrue(value) ? body(movesDot ? value : dot, run) : otherwise(dot, run);
    };
  }

  private loop({ pipeline, ...branch }: Branch): Execute {
    const evaluate = this.pipelines.value(pipeline);
    const [itemSlot, keySlot] = this.pipelines.slots(pipeline).reverse();
    this.loopDepth++;
    const body = this.nodes(branch.body);
    this.loopDepth--;
    const otherwise = this.nodes(branch.otherwise);
    return (dot, run) => {
      const subject = evaluate(dot, run);
      run.enter(pipeline.at);
      const keys = subject instanceof Map ? sortedKeys(subject) : undefined;
      const count = keys?.length ?? turnsOver(subject, keySlot !== undefined);
      if (itemSlot !== undefined) run.variables[itemSlot] = subject;
      if (keySlot !== undefined) run.variables[keySlot] = subject;
      for (let i = 0; i < count; i++) {
        run.step();
        const item = subject instanceof Map ? subject.get(keys![i]!) : itemAt(subject, i);
        if (itemSlot !== undefined) run.variables[itemSlot] = item;
        if (keySlot !== undefined) run.variables[keySlot] = keys?.[i] ?? goInt(i);
        if (body(item, run) === "break") break;
      }
      return count > 0 ? undefined : otherwise(dot, run);
    };
  }

  private templateCall(name: string, at: number, pipeline: Pipeline | undefined): Execute {
    const { parsed, definitions } = this.program;
    if (!parsed.definitions.has(name)) this.pipelines.fail(at, `the template "${name}" is not defined`);
    const evaluate = pipeline === undefined ? undefined : this.pipelines.pipeline(pipeline);
    return (dot, run) => {
      const data = evaluate?.(dot, run);
      const outer = run.variables;
      run.enter(at);
      run.step();
      if (++run.callDepth > MAX_CALL_DEPTH)
        throw new RangeError(`templates call each other more than ${MAX_CALL_DEPTH} deep`);
      run.variables = [data];
      definitions.get(name)!(data, run);
      run.variables = outer;
      run.callDepth--;
    };
  }
}

function turnsOver(subject: GoValue, wantsKeys: boolean): number {
  if (isNil(subject)) return 0;
  if (isList(subject)) return subject.length;
  const count = integerOf(subject);
  if (count === undefined) throw new TypeError(`range cannot iterate over ${typeNameOf(subject)}`);
  if (wantsKeys) throw new TypeError("range over a number sets only one variable");
  return Number(count);
}

function itemAt(subject: GoValue, index: number): GoValue {
  if (isList(subject)) return subject[index];
  return subject instanceof TypedInteger ? new TypedInteger(subject.typeName, BigInt(index)) : BigInt(index);
}
