import { checkTextLength, type GoValue, isNil, NamedInteger, typeNameOf } from "../go-value.js";
import { didYouMean } from "../spelling.js";
import { arityProblem, type Callable, constantValue, TemplateObject, type TimeSource } from "./callable.js";
import { FUNCTIONS } from "./functions/index.js";
import { isTrue, type Run } from "./run.js";
import { type Command, type Operand, type Pipeline, TemplateError } from "./syntax.js";
import { DURATION_MEMBERS, isDuration, STRINGER_MEMBERS } from "./time-value.js";

export type Evaluate = (dot: GoValue, run: Run) => GoValue;

interface Argument {
  readonly evaluate: Evaluate;
  /** Set for a number written in the template. */
  readonly constant?: number | bigint;
}

/** Turns the pipelines of one template into closures, and gives each variable a slot. */
export class PipelineCompiler {
  private readonly source: string;
  private readonly clock: TimeSource;
  /** The variables in scope. A name's position is its slot. */
  private readonly names = ["$"];

  constructor(source: string, clock: TimeSource) {
    this.source = source;
    this.clock = clock;
  }

  /** Variables that `compile` declares end with it. */
  scoped<T>(compile: () => T): T {
    const count = this.names.length;
    const result = compile();
    this.names.length = count;
    return result;
  }

  /** The pipeline's value, which also goes into its variable. */
  pipeline(pipeline: Pipeline): Evaluate {
    const evaluate = this.value(pipeline);
    const [slot] = this.slots(pipeline);
    return slot === undefined ? evaluate : (dot, run) => (run.variables[slot] = evaluate(dot, run));
  }

  value({ commands }: Pipeline): Evaluate {
    return commands.reduce<Evaluate | undefined>((piped, command) => this.command(command, piped), undefined)!;
  }

  slots({ variables, isAssignment, at }: Pipeline): number[] {
    return variables.map((name) => (isAssignment ? this.slotOf(name, at) : this.names.push(name) - 1));
  }

  fail(at: number, reason: string): never {
    throw new TemplateError(this.source, at, reason);
  }

  private slotOf(name: string, at: number): number {
    const slot = this.names.lastIndexOf(name);
    return slot >= 0 ? slot : this.fail(at, `undefined variable ${name}${didYouMean(name, this.names)}`);
  }

  private command([head, ...operands]: Command, piped: Evaluate | undefined): Evaluate {
    if (head.kind === "nil") this.fail(head.at, "nil is not a command");
    const args = operands.map((operand) => this.argument(operand));
    if (piped !== undefined) args.push({ evaluate: piped });
    return this.operand(head, args);
  }

  private argument(operand: Operand): Argument {
    const evaluate = this.operand(operand, []);
    const value = operand.kind === "constant" ? operand.value : undefined;
    return typeof value === "number" || typeof value === "bigint" ? { evaluate, constant: value } : { evaluate };
  }

  private operand(operand: Operand, args: readonly Argument[]): Evaluate {
    if (operand.kind === "function") return this.functionCall(operand.name, operand.at, args);
    if (operand.kind === "member") return member(this.operand(operand.target, []), operand.name, operand.at, args);
    if (args.length > 0) this.fail(operand.at, "this is not a function, so it takes no arguments");
    if (operand.kind === "group") return this.pipeline(operand.pipeline);
    if (operand.kind === "dot") return (dot) => dot;
    if (operand.kind === "variable") {
      const slot = this.slotOf(operand.name, operand.at);
      return (_, run) => run.variables[slot];
    }
    const value = operand.kind === "constant" ? constantValue(operand.value) : undefined;
    return () => value;
  }

  private functionCall(name: string, at: number, args: readonly Argument[]): Evaluate {
    if (name === "and" || name === "or") {
      if (args.length === 0) this.fail(at, `${name} takes at least 1 argument`);
      return shortCircuit(name === "or", args);
    }
    const callable = FUNCTIONS.get(name);
    if (callable === undefined) this.fail(at, `function "${name}" is not defined${didYouMean(name, FUNCTIONS.keys())}`);
    const clock = this.clock;
    return (dot, run) => {
      const result = callable.call(clock, prepare(callable, name, at, args, dot, run));
      if (typeof result === "string") checkTextLength(result.length);
      return result;
    };
  }
}

function shortCircuit(stopsAt: boolean, args: readonly Argument[]): Evaluate {
  return (dot, run) => {
    let value: GoValue;
    for (const { evaluate } of args) if (isTrue((value = evaluate(dot, run))) === stopsAt) break;
    return value;
  };
}

function prepare(
  callable: Callable<never>,
  name: string,
  at: number,
  args: readonly Argument[],
  dot: GoValue,
  run: Run,
): unknown[] {
  const values: unknown[] = [];
  for (let i = 0; i < args.length; i++) values.push(args[i]!.evaluate(dot, run));
  run.enter(at, name);
  const problem = arityProblem(callable, args.length);
  if (problem !== undefined) throw new TypeError(problem);
  for (let i = 0; i < args.length; i++) {
    const parameter = callable.parameters[i] ?? callable.rest!;
    const { constant } = args[i]!;
    const converted = constant === undefined ? undefined : parameter.acceptConstant?.(constant);
    values[i] = converted ?? parameter.accept(values[i] as GoValue);
  }
  return values;
}

function member(target: Evaluate, name: string, at: number, args: readonly Argument[]): Evaluate {
  return (dot, run) => {
    const receiver = target(dot, run);
    if (isNil(receiver)) return undefined;
    if (receiver instanceof Map && args.length === 0) return receiver.get(name);
    const members = membersOf(receiver);
    const method = members?.get(name);
    if (method !== undefined) return method.call(receiver as never, prepare(method, name, at, args, dot, run));
    run.enter(at);
    if (receiver instanceof Map) throw new TypeError(`${name} is a key of a map, so it takes no arguments`);
    throw new TypeError(`${typeNameOf(receiver)} has no field ${name}${didYouMean(name, members?.keys() ?? [])}`);
  };
}

function membersOf(receiver: GoValue): ReadonlyMap<string, Callable<never>> | undefined {
  if (receiver instanceof TemplateObject) return receiver.members;
  if (!(receiver instanceof NamedInteger)) return undefined;
  return isDuration(receiver) ? DURATION_MEMBERS : STRINGER_MEMBERS;
}
