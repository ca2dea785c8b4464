import { fail } from "../errors.js";
import { Dict } from "./dict.js";
import { spend } from "./meter.js";
import { quote } from "./repr.js";
import { Tuple } from "./sequences.js";
import { Instance, type Key, typeOf, type Value } from "./value.js";

export type Keywords = readonly (readonly [name: string, value: Value])[];
export const NO_KEYWORDS: Keywords = [];

/** A JavaScript function that takes a call's positional arguments as its own. */
export type Direct = (...args: Value[]) => Value;

export abstract class Callable extends Instance {
  abstract readonly name: string;

  abstract call(args: Value[], keywords: Keywords): Value;

  /** A way to call it with this many positional arguments and no array, where there is one. */
  direct(_count: number): Direct | undefined {
    return undefined;
  }

  override key(): Key {
    return this;
  }
}

export function call(callee: Value, args: Value[], keywords = NO_KEYWORDS): Value {
  if (!(callee instanceof Callable)) fail(`invalid call of non-function (${typeOf(callee)})`);
  spend(2 + args.length + keywords.length);
  return callee.call(args, keywords);
}

export interface Signature {
  readonly name: string;
  /** The positional parameters, then the keyword-only ones. */
  readonly parameters: readonly string[];
  readonly positionalCount: number;
  readonly hasRestArguments: boolean;
  readonly hasRestKeywords: boolean;
}

/** A `def` or `lambda`. */
export class ScriptFunction extends Callable {
  readonly name: string;
  /** Counts `*args` and `**kwargs` too. */
  readonly parameterCount: number;
  private readonly signature: Signature;
  private readonly fallbacks: readonly (Value | undefined)[];
  private readonly body: Direct;
  private readonly directCount: number;
  private readCaptured: (() => (Value | undefined)[]) | undefined;

  /** `body` takes every parameter in order, then `*args` and `**kwargs` if it has them. */
  constructor(
    signature: Signature,
    fallbacks: (Value | undefined)[],
    readCaptured: () => (Value | undefined)[],
    body: Direct,
  ) {
    super();
    const { name, parameters, positionalCount, hasRestArguments, hasRestKeywords } = signature;
    this.name = name;
    this.parameterCount = parameters.length + Number(hasRestArguments) + Number(hasRestKeywords);
    this.signature = signature;
    this.fallbacks = fallbacks;
    this.body = body;
    this.directCount = this.parameterCount === positionalCount ? positionalCount : -1;
    this.readCaptured = readCaptured;
  }

  get type(): string {
    return "function";
  }

  repr(): string {
    return `<function ${this.name}>`;
  }

  override direct(count: number): Direct | undefined {
    return count === this.directCount ? this.body : undefined;
  }

  override freeze(): Iterable<Value | undefined> {
    const { readCaptured } = this;
    this.readCaptured = undefined;
    return readCaptured === undefined ? [] : [...this.fallbacks, ...readCaptured()];
  }

  call(args: Value[], keywords: Keywords): Value {
    return this.body(...this.bind(args, keywords));
  }

  private bind(args: Value[], keywords: Keywords): Value[] {
    const { parameters, positionalCount, hasRestArguments, hasRestKeywords } = this.signature;
    const given = args.length + keywords.length;
    if (this.parameterCount === 0 && given > 0) this.refuse(`accepts no arguments (${given} given)`);
    if (args.length > positionalCount && !hasRestArguments) {
      const bound = this.fallbacks[positionalCount - 1] === undefined ? "" : "at most ";
      this.refuse(`accepts ${bound}${counted(positionalCount, "positional argument")} (${args.length} given)`);
    }
    const slots = parameters.map((_, i) => (i < positionalCount ? args[i] : undefined));
    const rest = hasRestKeywords ? new Dict() : undefined;
    for (const [name, value] of keywords) {
      const slot = parameters.indexOf(name);
      if (slot < 0 && rest === undefined) this.refuse(`got an unexpected keyword argument ${quote(name)}`);
      if ((slot < 0 ? rest?.get(name) : slots[slot]) !== undefined)
        this.refuse(`got multiple values for parameter ${quote(name)}`);
      if (slot < 0) rest?.setIndex(name, value);
      else slots[slot] = value;
    }
    for (let i = 0; i < slots.length; i++) if (slots[i] === undefined) slots[i] = this.fallbacks[i];
    if (slots.includes(undefined)) {
      const missing = parameters.filter((_, i) => slots[i] === undefined);
      this.refuse(`missing ${counted(missing.length, "argument")} (${missing.join(", ")})`);
    }
    if (hasRestArguments) slots.push(new Tuple(args.slice(positionalCount)));
    if (rest !== undefined) slots.push(rest);
    return slots as Value[];
  }

  private refuse(reason: string): never {
    return fail(`function ${this.name} ${reason}`);
  }
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
