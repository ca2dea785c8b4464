// The syntax tree. Names and string values are Starlark strings (see utf8.ts).
import type { Position } from "../errors.js";

export type ArithmeticOperator = "+" | "-" | "*" | "/" | "//" | "%" | "&" | "|" | "^" | "<<" | ">>";
export type ComparisonOperator = "==" | "!=" | "<" | "<=" | ">" | ">=" | "in" | "not in";
export type BinaryOperator = ArithmeticOperator | ComparisonOperator | "and" | "or";
export type UnaryOperator = "+" | "-" | "~" | "not";

type Node<Kind extends string, Parts = unknown> = Readonly<{ kind: Kind; at: Position } & Parts>;

export type Name = Node<"name", { name: string }>;
export type Call = Node<"call", { callee: Expression; args: readonly Argument[] }>;
export type Binary = Node<"binary", { operator: BinaryOperator; left: Expression; right: Expression }>;
/** A dict comprehension if it has a `key`. */
export type Comprehension = Node<
  "comprehension",
  { key: Expression | undefined; value: Expression; clauses: readonly Clause[] }
>;

export type Expression =
  | Name
  | Call
  | Binary
  | Comprehension
  | Node<"int", { value: bigint }>
  | Node<"float", { value: number }>
  | Node<"string" | "bytes", { value: string }>
  | Node<"list" | "tuple", { items: readonly Expression[] }>
  | Node<"dict", { entries: readonly Entry[] }>
  | Node<"unary", { operator: UnaryOperator; operand: Expression }>
  | Node<"conditional", { test: Expression; ifTrue: Expression; ifFalse: Expression }>
  | Node<"dot", { object: Expression; name: string }>
  | Node<"index", { object: Expression; index: Expression }>
  | Node<"slice", { object: Expression; bounds: readonly (Expression | undefined)[] }>
  | Node<"lambda", { definition: Definition; result: Expression }>;

export type Entry = Node<"entry", { key: Expression; value: Expression }>;
export type Clause = Node<"for", { target: Expression; iterable: Expression }> | Node<"if", { test: Expression }>;
export type Argument =
  | Node<"positional" | "*" | "**", { value: Expression }>
  | Node<"keyword", { name: string; value: Expression }>;

export interface Parameter {
  readonly name: Name;
  readonly fallback: Expression | undefined;
}

/** What `def` and `lambda` share. */
export interface Definition {
  readonly at: Position;
  readonly name: string;
  /** The positional ones, then the keyword-only ones. */
  readonly parameters: readonly Parameter[];
  readonly positionalCount: number;
  readonly restArguments: Name | undefined;
  readonly restKeywords: Name | undefined;
}

export type Block = readonly Statement[];
export type Load = Node<"load", { module: string; names: readonly { local: Name; exported: string }[] }>;
export type If = Node<"if", { branches: readonly { test: Expression; body: Block }[]; otherwise: Block }>;
export type Update = Node<"update", { operator: ArithmeticOperator; target: Expression; value: Expression }>;

export type Statement =
  | Load
  | If
  | Update
  | Node<"expression", { value: Expression }>
  | Node<"assign", { target: Expression; value: Expression }>
  | Node<"def", { name: Name; definition: Definition; body: Block }>
  | Node<"for", { target: Expression; iterable: Expression; body: Block }>
  | Node<"while", { test: Expression; body: Block }>
  | Node<"return", { value: Expression | undefined }>
  | Node<"break" | "continue" | "pass">;

/** Every name that a function's arguments are bound to, in the order that its body takes them. */
export function parameterNames({ parameters, restArguments, restKeywords }: Definition): Name[] {
  return [...parameters.map(({ name }) => name), restArguments, restKeywords].filter((name) => name !== undefined);
}
