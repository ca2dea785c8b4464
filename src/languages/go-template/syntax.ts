/** `at` is always an offset into the template's text. */
export type Operand = { readonly at: number } & (
  | { readonly kind: "dot" | "nil" }
  /** A bigint is a whole number written as one. */
  | { readonly kind: "constant"; readonly value: string | boolean | number | bigint }
  | { readonly kind: "variable" | "function"; readonly name: string }
  | { readonly kind: "member"; readonly target: Operand; readonly name: string }
  | { readonly kind: "group"; readonly pipeline: Pipeline }
);

/** What to call, then its arguments. */
export type Command = readonly [Operand, ...Operand[]];

export interface Pipeline {
  readonly at: number;
  readonly variables: readonly string[];
  /** `=` as opposed to `:=`. */
  readonly isAssignment: boolean;
  readonly commands: readonly Command[];
}

export interface Branch {
  readonly kind: "if" | "with" | "range";
  readonly pipeline: Pipeline;
  readonly body: readonly Node[];
  readonly otherwise: readonly Node[];
}

export type Node =
  | Branch
  | { readonly kind: "text"; readonly text: string }
  | { readonly kind: "action"; readonly pipeline: Pipeline }
  | { readonly kind: "break" | "continue"; readonly at: number }
  | { readonly kind: "template"; readonly at: number; readonly name: string; readonly pipeline: Pipeline | undefined };

export interface ParsedTemplate {
  readonly body: readonly Node[];
  readonly definitions: ReadonlyMap<string, readonly Node[]>;
}

/** A mistake in a template, or a failure while it ran. */
export class TemplateError extends Error {
  constructor(source: string, at: number, reason: string) {
    const lines = source.slice(0, at).split("\n");
    super(`line ${lines.length}, column ${lines.at(-1)!.length + 1} of the template: ${reason}`);
  }
}
