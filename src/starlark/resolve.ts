// Decides what each name refers to. Inside a function or comprehension, a name that is bound anywhere in it
// is its own throughout, so those uses are looked up once the whole file is read. At the top level a use sees
// only earlier bindings, which lets a script call a built-in and then reuse its name.
import { SourceError } from "./errors.js";
import { suggestion } from "./suggestion.js";
import {
  type Block,
  type Comprehension,
  type Definition,
  type Expression,
  type Name,
  parameterNames,
  type Statement,
} from "./syntax/tree.js";

/** A function, or the top level of the file. */
export interface Routine {
  readonly variables: Variable[];
  /** Variables of enclosing routines, other than globals, that it or a function within it reads. */
  readonly captured: Set<Variable>;
}

export interface Variable {
  readonly name: string;
  /** Unique within the file. */
  readonly id: number;
  /** A loaded name is visible throughout the file, but is not exported like a global. */
  readonly kind: "global" | "loaded" | "local" | "parameter";
  readonly owner: Routine;
}

export interface Resolution {
  /** A name that is missing here is predeclared. */
  readonly variables: ReadonlyMap<Name, Variable>;
  readonly routines: ReadonlyMap<Definition, Routine>;
  readonly topLevel: Routine;
}

interface Scope {
  readonly parent: Scope | undefined;
  readonly routine: Routine;
  readonly names: Map<string, Variable>;
}

/** Bounds the recursion of this pass and the compiler over chains such as `a + b + c`. */
const MAX_EXPRESSION_DEPTH = 1000;

/** `presets` are globals that have a value before the script runs. Throws a `SourceError`. */
export function resolve(file: Block, predeclared: ReadonlySet<string>, presets: readonly string[]): Resolution {
  return new Resolver(predeclared).run(file, presets);
}

function newScope(parent: Scope | undefined, routine: Routine = { variables: [], captured: new Set() }): Scope {
  return { parent, routine, names: new Map() };
}

class Resolver {
  private readonly predeclared: ReadonlySet<string>;
  private readonly variables = new Map<Name, Variable>();
  private readonly routines = new Map<Definition, Routine>();
  private readonly pending: [Name, Scope][] = [];
  private readonly file = newScope(undefined);
  private scope = this.file;
  private nextId = 0;
  private depth = 0;

  constructor(predeclared: ReadonlySet<string>) {
    this.predeclared = predeclared;
  }

  run(file: Block, presets: readonly string[]): Resolution {
    for (const name of presets) this.declare(name, "global");
    for (const statement of file) {
      if (statement.kind !== "load") this.statement(statement, false);
      else for (const { local } of statement.names) this.bind(local, "loaded");
    }
    for (const [name, scope] of this.pending) this.lookUp(name, scope);
    return { variables: this.variables, routines: this.routines, topLevel: this.file.routine };
  }

  private block(statements: Block, isInLoop: boolean): void {
    for (const statement of statements) this.statement(statement, isInLoop);
  }

  private statement(node: Statement, isInLoop: boolean): void {
    switch (node.kind) {
      case "pass":
        return;
      case "break":
      case "continue":
        if (!isInLoop) throw new SourceError(node.at, `${node.kind} not in a loop`);
        return;
      case "load":
        throw new SourceError(node.at, "load statement within a function, loop or conditional");
      case "return":
        if (this.scope === this.file) throw new SourceError(node.at, "return statement not within a function");
        return this.expressions([node.value]);
      case "expression":
        return this.expression(node.value);
      case "update":
        if ("items" in node.target) {
          throw new SourceError(node.target.at, `can't use ${node.target.kind} expression in augmented assignment`);
        }
        this.expression(node.value);
        return this.target(node.target);
      case "assign":
        this.expression(node.value);
        return this.target(node.target);
      case "def":
        this.bind(node.name);
        return this.define(node.definition, () => this.block(node.body, false));
      case "if":
        for (const { test, body } of node.branches) {
          this.expression(test);
          this.block(body, isInLoop);
        }
        return this.block(node.otherwise, isInLoop);
      case "for":
        this.expression(node.iterable);
        this.target(node.target);
        return this.block(node.body, true);
      case "while":
        this.expression(node.test);
        return this.block(node.body, true);
    }
  }

  private target(node: Expression): void {
    if (node.kind === "name") this.bind(node);
    else if (node.kind === "dot" || node.kind === "index") this.expression(node);
    else if ("items" in node) for (const item of node.items) this.target(item);
    else throw new SourceError(node.at, `can't assign to ${node.kind} expression`);
  }

  private expressions(nodes: readonly (Expression | undefined)[]): void {
    for (const node of nodes) if (node !== undefined) this.expression(node);
  }

  private expression(node: Expression): void {
    if (++this.depth > MAX_EXPRESSION_DEPTH) {
      throw new SourceError(node.at, `expression is more than ${MAX_EXPRESSION_DEPTH} operations deep`);
    }
    if (node.kind === "lambda") this.define(node.definition, () => this.expression(node.result));
    else if (node.kind === "comprehension") this.comprehension(node);
    else if (node.kind !== "name") this.expressions(operandsOf(node));
    else if (this.scope === this.file) this.lookUp(node, this.file);
    else this.pending.push([node, this.scope]);
    this.depth--;
  }

  private comprehension({ key, value, clauses }: Comprehension): void {
    const outer = this.scope;
    const inner = newScope(outer, outer.routine);
    for (const clause of clauses) {
      // The first iterable is outside the comprehension's scope.
      this.expression(clause.kind === "for" ? clause.iterable : clause.test);
      this.scope = inner;
      if (clause.kind === "for") this.target(clause.target);
    }
    this.expressions([key, value]);
    this.scope = outer;
  }

  private define(definition: Definition, resolveBody: () => void): void {
    this.expressions(definition.parameters.map(({ fallback }) => fallback));
    const outer = this.scope;
    this.scope = newScope(outer);
    this.routines.set(definition, this.scope.routine);
    for (const name of parameterNames(definition)) this.bind(name, "parameter");
    resolveBody();
    this.scope = outer;
  }

  private bind(node: Name, kind: Variable["kind"] = this.scope === this.file ? "global" : "local"): void {
    this.variables.set(node, this.scope.names.get(node.name) ?? this.declare(node.name, kind));
  }

  private declare(name: string, kind: Variable["kind"]): Variable {
    const { names, routine } = this.scope;
    const variable = { name, id: this.nextId++, kind, owner: routine };
    names.set(name, variable);
    routine.variables.push(variable);
    return variable;
  }

  private lookUp(node: Name, from: Scope): void {
    const passed: Scope[] = [];
    for (let scope: Scope | undefined = from; scope !== undefined; scope = scope.parent) {
      const variable = scope.names.get(node.name);
      if (variable !== undefined) {
        this.variables.set(node, variable);
        if (variable.kind === "global") return;
        for (const { routine } of passed) if (routine !== variable.owner) routine.captured.add(variable);
        return;
      }
      passed.push(scope);
    }
    if (this.predeclared.has(node.name)) return;
    const visible = [...passed.flatMap(({ names }) => [...names.keys()]), ...this.predeclared];
    throw new SourceError(node.at, `undefined: ${node.name}${suggestion(node.name, visible)}`);
  }
}

function operandsOf(node: Expression): readonly (Expression | undefined)[] {
  switch (node.kind) {
    case "list":
    case "tuple":
      return node.items;
    case "dict":
      return node.entries.flatMap(({ key, value }) => [key, value]);
    case "unary":
      return [node.operand];
    case "binary":
      return [node.left, node.right];
    case "conditional":
      return [node.test, node.ifTrue, node.ifFalse];
    case "dot":
      return [node.object];
    case "index":
      return [node.object, node.index];
    case "slice":
      return [node.object, ...node.bounds];
    case "call":
      return [node.callee, ...node.args.map(({ value }) => value)];
    default:
      return [];
  }
}
