import { fail } from "../errors.js";
import { Callable, type Direct, type Keywords } from "./callable.js";
import { type Converted, type Parameter, Unpacker } from "./parameters.js";
import { quote } from "./repr.js";
import { Instance, typeOf, type Value } from "./value.js";

/** Calls with up to this many positional arguments need no array. */
const MAX_DIRECT = 3;

type Invoke = (args: Value[], keywords: Keywords) => Value;
type DirectByCount = (count: number) => Direct | undefined;

export class Builtin extends Callable {
  readonly name: string;
  private readonly invoke: Invoke;
  private readonly directs: readonly (Direct | undefined)[];

  /** For one that takes any arguments. Most are made by `builtin`. */
  constructor(name: string, invoke: Invoke, direct?: DirectByCount) {
    super();
    this.name = name;
    this.invoke = invoke;
    this.directs = direct === undefined ? [] : Array.from({ length: MAX_DIRECT + 1 }, (_, count) => direct(count));
  }

  get type(): string {
    return "builtin_function_or_method";
  }

  repr(): string {
    return `<built-in function ${this.name}>`;
  }

  call(args: Value[], keywords: Keywords): Value {
    return this.invoke(args, keywords);
  }

  override direct(count: number): Direct | undefined {
    return this.directs[count];
  }
}

export interface Method {
  readonly name: string;
  readonly call: (receiver: never, args: Value[], keywords: Keywords) => Value;
  /** The result takes the receiver and then that many arguments. */
  readonly direct?: DirectByCount;
}

export type Methods = ReadonlyMap<string, Method>;

export function methodTable(methods: readonly Method[]): Methods {
  return new Map(methods.map((each) => [each.name, each]));
}

/** Only made when a script uses a method as a value, or calls it with keywords. */
export class BoundMethod extends Builtin {
  private readonly receiver: Value;

  constructor(unbound: Method, receiver: Value) {
    super(unbound.name, (args, keywords) => unbound.call(receiver as never, args, keywords));
    this.receiver = receiver;
  }

  override repr(): string {
    return `<built-in method ${this.name} of ${typeOf(this.receiver)} value>`;
  }

  override freeze(): Iterable<Value> {
    return [this.receiver];
  }
}

type Untyped = (...args: unknown[]) => Value;
const absent = (): undefined => undefined;

function accepts({ required, converters }: Unpacker<readonly Parameter[]>, count: number): boolean {
  return count >= required && count <= Math.min(converters.length, MAX_DIRECT);
}

export function builtin<const P extends readonly Parameter[]>(
  name: string,
  parameters: P,
  body: (...args: Converted<P>) => Value,
): Builtin {
  const unpacker = new Unpacker<readonly Parameter[]>(name, parameters);
  const [first = absent, second = absent, third = absent] = unpacker.converters;
  const run = body as unknown as Untyped;
  const direct: Direct = (a, b, c) => run(first(a), second(b), third(c));
  return new Builtin(
    name,
    (args, keywords) => run(...unpacker.unpack(args, keywords)),
    (count) => (accepts(unpacker, count) ? direct : undefined),
  );
}

/** The table that holds it decides the receiver's type. */
export function method<const P extends readonly Parameter[]>(
  name: string,
  parameters: P,
  body: (receiver: never, ...args: Converted<P>) => Value,
): Method {
  const unpacker = new Unpacker<readonly Parameter[]>(name, parameters);
  const [first = absent, second = absent, third = absent] = unpacker.converters;
  const run = body as unknown as Untyped;
  const direct: Direct = (receiver, a, b, c) => run(receiver, first(a), second(b), third(c));
  return {
    name,
    call: (receiver, args, keywords) => run(receiver, ...unpacker.unpack(args, keywords)),
    direct: (count) => (accepts(unpacker, count) ? direct : undefined),
  };
}

/** A named set of functions and constants, such as `math`. */
export class Module extends Instance {
  readonly name: string;
  private readonly members: ReadonlyMap<string, Value>;

  /** A function named `json.encode` becomes the member `encode`. */
  constructor(name: string, functions: readonly Builtin[], constants: Readonly<Record<string, Value>> = {}) {
    super();
    this.name = name;
    this.members = new Map([
      ...functions.map((each): [string, Value] => [each.name.replace(`${name}.`, ""), each]),
      ...Object.entries(constants),
    ]);
  }

  get type(): string {
    return "module";
  }

  repr(): string {
    return `<module ${quote(this.name)}>`;
  }

  override key(): never {
    return fail("unhashable: module");
  }

  override attribute(name: string): Value | undefined {
    return this.members.get(name);
  }

  override attributeNames(): readonly string[] {
    return [...this.members.keys()];
  }
}
