import { readCharacter, readNumber, readString } from "./literals.js";
import {
  type Branch,
  type Command,
  type Node,
  type Operand,
  type ParsedTemplate,
  type Pipeline,
  TemplateError,
} from "./syntax.js";
import { type Token, tokenize } from "./tokens.js";

export const MAX_NESTING = 200;

export function parseTemplate(source: string): ParsedTemplate {
  return new TemplateParser(source).parse();
}

class TemplateParser {
  private readonly source: string;
  private readonly tokens: Token[];
  private readonly definitions = new Map<string, readonly Node[]>();
  private position = 0;
  private depth = 0;

  constructor(source: string) {
    this.source = source;
    this.tokens = tokenize(source);
  }

  parse(): ParsedTemplate {
    const body = this.nodes();
    if (this.peek().kind !== "end") this.fail(`this {{${this.peek(1).text}}} belongs to nothing`);
    return { body, definitions: this.definitions };
  }

  /** Stops before `{{end`, `{{else` or the end of the text. */
  private nodes(): Node[] {
    const nodes: Node[] = [];
    while (this.peek().kind !== "end") {
      if (this.peek().kind === "text") nodes.push({ kind: "text", text: this.next().text });
      else if (this.isAt("end", 1) || this.isAt("else", 1)) break;
      else {
        const node = this.action(this.next().at);
        if (node !== undefined) nodes.push(node);
      }
    }
    return nodes;
  }

  private action(at: number): Node | undefined {
    for (const kind of ["if", "with", "range"] as const) if (this.take(kind)) return this.branch(kind, at);
    for (const kind of ["break", "continue"] as const) if (this.take(kind)) return this.closed({ kind, at });
    if (this.take("define")) {
      if (this.depth > 0) this.fail("{{define}} cannot stand inside another action", at);
      this.define(this.closed(this.templateName()), at);
      return undefined;
    }
    const isBlock = this.take("block");
    if (!isBlock && !this.take("template")) return this.closed({ kind: "action", pipeline: this.pipeline() });
    const name = this.templateName();
    const pipeline = this.closed(!isBlock && this.isAt("}}") ? undefined : this.pipeline());
    if (isBlock) this.define(name, at);
    return { kind: "template", at, name, pipeline };
  }

  private branch(kind: Branch["kind"], at: number): Branch {
    return this.nested(() => {
      const pipeline = this.closed(this.pipeline(kind === "range" ? 2 : 1));
      const body = this.nodes();
      let otherwise: Node[] = [];
      if (this.isAt("else", 1)) {
        this.position += 2;
        if (kind !== "range" && this.take(kind)) return { kind, pipeline, body, otherwise: [this.branch(kind, at)] };
        this.expect("}}");
        otherwise = this.nodes();
      }
      this.expectEnd(at);
      return { kind, pipeline, body, otherwise };
    });
  }

  private define(name: string, at: number): void {
    const body = this.nested(() => this.nodes());
    this.expectEnd(at);
    const earlier = this.definitions.get(name);
    if (earlier === undefined || isBlank(earlier)) this.definitions.set(name, body);
    else if (!isBlank(body)) this.fail(`the template "${name}" is defined twice`, at);
  }

  private templateName(): string {
    const name = this.peek().kind === "string" ? readString(this.peek().text) : undefined;
    if (name === undefined) this.fail("expected a template's name in quotes");
    this.position++;
    return name;
  }

  private pipeline(mostVariables = 1): Pipeline {
    const { at } = this.peek();
    const variables: string[] = [];
    let isAssignment = false;
    if (this.peek().kind === "variable" && [":=", "=", ","].some((mark) => this.isAt(mark, 1))) {
      do {
        if (this.peek().kind !== "variable") this.fail("expected a variable");
        if (variables.length === mostVariables) this.fail("too many variables are set at once");
        variables.push(this.next().text);
      } while (this.take(","));
      isAssignment = this.take("=");
      if (!isAssignment) this.expect(":=");
    }
    const commands = [this.command()];
    while (this.take("|") && !this.isAt("}}") && !this.isAt(")")) commands.push(this.command());
    return { at, variables, isAssignment, commands };
  }

  private command(): Command {
    const command: [Operand, ...Operand[]] = [this.operand()];
    while (!this.isAt("}}") && !this.isAt(")") && !this.isAt("|")) {
      if (!this.peek().followsSpace) this.fail(`unexpected ${this.peek().text}`);
      command.push(this.operand());
    }
    return command;
  }

  private operand(): Operand {
    let operand = this.term(this.next());
    const takesMembers = !["dot", "nil", "constant"].includes(operand.kind);
    for (let count = 0; takesMembers && this.peek().kind === "field" && !this.peek().followsSpace; count++) {
      if (count === MAX_NESTING) this.fail(`more than ${MAX_NESTING} names in a chain`);
      const { text, at } = this.next();
      operand = { kind: "member", at, target: operand, name: text.slice(1) };
    }
    return operand;
  }

  private term({ kind, text, at }: Token): Operand {
    if (kind === "field") return { kind: "member", at, target: { kind: "dot", at }, name: text.slice(1) };
    if (kind === "variable") return { kind, at, name: text };
    if (kind === "string" || kind === "character" || kind === "number") {
      const value = { string: readString, character: readCharacter, number: readNumber }[kind](text);
      if (value === undefined) this.fail(`${text} is not a valid ${kind}`, at);
      return { kind: "constant", at, value };
    }
    if (text === "true" || text === "false") return { kind: "constant", at, value: text === "true" };
    if (text === "nil" || text === ".") return { kind: text === "nil" ? "nil" : "dot", at };
    if (kind === "word") return { kind: "function", at, name: text };
    if (text !== "(") this.fail(`expected a value, found ${text}`, at);
    const pipeline = this.nested(() => this.pipeline());
    this.expect(")");
    return { kind: "group", at, pipeline };
  }

  private nested<T>(parse: () => T): T {
    if (++this.depth > MAX_NESTING) this.fail(`nested more than ${MAX_NESTING} levels deep`);
    const result = parse();
    this.depth--;
    return result;
  }

  private closed<T>(parsed: T): T {
    this.expect("}}");
    return parsed;
  }

  private expectEnd(start: number): void {
    if (this.peek().kind === "end") this.fail("this action has no {{end}}", start);
    for (const text of ["{{", "end", "}}"]) this.expect(text);
  }

  private expect(text: string): void {
    if (!this.take(text)) this.fail(`expected ${text}, found ${this.peek().text}`);
  }

  private take(text: string): boolean {
    const isThere = this.isAt(text);
    if (isThere) this.position++;
    return isThere;
  }

  private isAt(text: string, ahead = 0): boolean {
    const token = this.peek(ahead);
    return token.text === text && token.kind !== "text";
  }

  private peek(ahead = 0): Token {
    return this.tokens[this.position + ahead] ?? this.tokens.at(-1)!;
  }

  private next(): Token {
    const token = this.peek();
    this.position++;
    return token;
  }

  private fail(reason: string, at = this.peek().at): never {
    throw new TemplateError(this.source, at, reason);
  }
}

function isBlank(nodes: readonly Node[]): boolean {
  return nodes.every((node) => node.kind === "text" && node.text.trim() === "");
}
