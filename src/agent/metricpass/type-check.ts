// Finds at load the mistakes that would otherwise fail on every metric, and so let every metric pass.
import type { CelEnv, parse } from "@bufbuild/cel";
import { didYouMean } from "../../languages/spelling.js";

type Expr = ReturnType<typeof parse>["expr"];
type Kind<Case> = Extract<Expr["exprKind"], { case: Case }>["value"];

/** CEL's name of a type, and that of its elements if it has any. */
interface Type {
  readonly name: string;
  readonly element?: Type;
}

type Scope = ReadonlyMap<string, Type>;

const DYN: Type = { name: "dyn" };
const BOOL: Type = { name: "bool" };
const STRING: Type = { name: "string" };
const VARIABLES: Scope = new Map([
  ["name", STRING],
  ["tags", { name: "map", element: STRING }],
  ["fields", { name: "map", element: DYN }],
  ["time", { name: "google.protobuf.Timestamp" }],
]);
const TYPE_NAMES = ["bool", "bytes", "double", "int", "list", "map", "null_type", "string", "type", "uint", "google"];
const CONSTANT_TYPES: Readonly<Record<string, string>> = {
  boolValue: "bool",
  int64Value: "int",
  uint64Value: "uint",
  doubleValue: "double",
  stringValue: "string",
  bytesValue: "bytes",
};

/** Throws unless the expression is known to give a boolean. Gives the variables that it reads. */
export function checkIsBoolean(expr: Expr, env: CelEnv): Set<string> {
  const checker = new Checker(env);
  const { name } = checker.typeOf(expr, VARIABLES);
  if (name !== "bool")
    throw new Error(
      `the expression must give a boolean, not ${name === "dyn" ? "a value of unknown type; compare it, as in == true" : name}`,
    );
  return checker.used;
}

class Checker {
  readonly used = new Set<string>();
  private readonly env: CelEnv;

  constructor(env: CelEnv) {
    this.env = env;
  }

  typeOf(expr: Expr | undefined, scope: Scope): Type {
    const kind = expr?.exprKind;
    switch (kind?.case) {
      case "constExpr":
        return { name: CONSTANT_TYPES[kind.value.constantKind.case ?? ""] ?? "dyn" };
      case "identExpr":
        return this.variable(kind.value.name, scope);
      case "selectExpr": {
        const { element = DYN } = this.typeOf(kind.value.operand, scope);
        return kind.value.testOnly ? BOOL : element;
      }
      case "listExpr":
        return { name: "list", element: common(kind.value.elements.map((item) => this.typeOf(item, scope))) };
      case "structExpr":
        return { name: "map", element: common(kind.value.entries.map((entry) => this.entry(entry, scope))) };
      case "comprehensionExpr":
        return this.comprehension(kind.value, scope);
      case "callExpr":
        return this.call(kind.value, scope);
      default:
        return DYN;
    }
  }

  private variable(name: string, scope: Scope): Type {
    this.used.add(name);
    const type = scope.get(name) ?? (TYPE_NAMES.includes(name) ? DYN : undefined);
    if (type === undefined)
      throw new Error(
        `"${name}" is not defined${didYouMean(name, scope.keys()) || "; use name, tags, fields or time"}`,
      );
    return type;
  }

  private entry({ keyKind, value }: Kind<"structExpr">["entries"][number], scope: Scope): Type {
    if (keyKind.case === "mapKey") this.typeOf(keyKind.value, scope);
    return this.typeOf(value, scope);
  }

  private comprehension(loop: Kind<"comprehensionExpr">, scope: Scope): Type {
    this.typeOf(loop.iterRange, scope);
    const inner = new Map([
      ...scope,
      [loop.iterVar, DYN],
      [loop.iterVar2, DYN],
      [loop.accuVar, this.typeOf(loop.accuInit, scope)],
    ]);
    this.typeOf(loop.loopStep, inner);
    return this.typeOf(loop.result, inner);
  }

  private call({ function: called, target, args }: Kind<"callExpr">, scope: Scope): Type {
    const namespace =
      target?.exprKind.case === "identExpr" && !scope.has(target.exprKind.value.name)
        ? target.exprKind.value.name
        : undefined;
    const isQualified = namespace !== undefined && ["math", "base64", "strings"].includes(namespace);
    const name = isQualified ? `${namespace}.${called}` : called;
    const types = [...(target === undefined || isQualified ? [] : [target]), ...args].map((arg) =>
      this.typeOf(arg, scope),
    );
    const [first = DYN, second = DYN, third = DYN] = types;
    const mismatch = (): Error =>
      new Error(`${name.replaceAll(/^[_@]|_$/g, "")} cannot take ${types.map((type) => type.name).join(" and ")}`);

    if (name === "_?_:_") return common([second, third]);
    if (name === "_[_]") return first.element ?? DYN;
    if (name === "type") return DYN;
    if (["_&&_", "_||_", "@not_strictly_false", "@in"].includes(name)) return BOOL;
    if (name === "_==_" || name === "_!=_") {
      if (!agree(first.name, second.name)) throw mismatch();
      return BOOL;
    }
    const overloads = [...(this.env.funcs.find(name) ?? [])];
    if (overloads.length === 0)
      throw new Error(
        `there is no function "${name}"${didYouMean(
          name,
          Array.from(this.env.funcs, (func) => func.name),
        )}`,
      );
    const fitting = overloads.filter((func) => {
      const parameters = [...(func.target === undefined ? [] : [func.target]), ...func.arguments];
      return (
        parameters.length === types.length && parameters.every((parameter, i) => agree(parameter.name, types[i]!.name))
      );
    });
    if (fitting.length === 0) throw mismatch();
    return common(fitting.map(({ result }) => ({ name: result.name })));
  }
}

function agree(a: string, b: string): boolean {
  return a === b || a === "dyn" || b === "dyn";
}

function common(types: readonly Type[]): Type {
  return types[0] !== undefined && types.every(({ name }) => name === types[0]!.name) ? types[0] : DYN;
}
