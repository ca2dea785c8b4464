import { fail } from "../errors.js";
import { spend } from "../runtime/meter.js";
import { suggestion } from "../suggestion.js";
import { BoundMethod, type Methods } from "../runtime/builtin.js";
import type { Direct } from "../runtime/callable.js";
import { Instance, typeOf, type Value } from "../runtime/value.js";
import { LIST_METHODS } from "./list-methods.js";
import { MAPPING_METHODS } from "./mapping-methods.js";
import { SET_METHODS } from "./set-methods.js";
import { BYTES_METHODS } from "./string-elements.js";
import { STRING_METHODS } from "./string-methods.js";

const STEPS_TO_SUGGEST = 400;
const CORE_METHODS = new Map([
  ["string", STRING_METHODS],
  ["bytes", BYTES_METHODS],
  ["list", LIST_METHODS],
  ["dict", MAPPING_METHODS],
  ["set", SET_METHODS],
]);

function methodsOf(value: Value): Methods | undefined {
  return (value instanceof Instance ? value.methods() : undefined) ?? CORE_METHODS.get(typeOf(value));
}

export function findAttribute(value: Value, name: string): Value | undefined {
  const method = methodsOf(value)?.get(name);
  if (method !== undefined) return new BoundMethod(method, value);
  return value instanceof Instance ? value.attribute(name) : undefined;
}

export function attributeNames(value: Value): string[] {
  return [...(methodsOf(value)?.keys() ?? []), ...(value instanceof Instance ? value.attributeNames() : [])].sort();
}

export function getAttribute(value: Value, name: string): Value {
  const found = findAttribute(value, name);
  if (found !== undefined) return found;
  spend(STEPS_TO_SUGGEST);
  return fail(
    (value instanceof Instance ? value.describeMissingAttribute(name) : undefined) ??
      `${typeOf(value)} has no .${name} field or method${suggestion(name, attributeNames(value), ".")}`,
  );
}

/** One `x.name(…)` in a script. It remembers the method of the type that it met last. */
export class MethodSite {
  private readonly name: string;
  private readonly argumentCount: number;
  private type = "";
  private method: Direct | undefined = undefined;

  constructor(name: string, argumentCount: number) {
    this.name = name;
    this.argumentCount = argumentCount;
  }

  /** Undefined if the attribute must be fetched and called in the general way. */
  find(type: string, receiver: Value): Direct | undefined {
    if (type !== this.type) this.learn(type, receiver);
    return this.method;
  }

  private learn(type: string, receiver: Value): void {
    this.type = type;
    this.method = methodsOf(receiver)?.get(this.name)?.direct?.(this.argumentCount);
  }
}
