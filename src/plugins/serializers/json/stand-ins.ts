import { deeper, type GoValue, isList } from "../../../languages/go-value.js";

const float = new Float64Array(1);
const floatBits = new BigInt64Array(float.buffer);

/** An empty list that is written as null, like a nil slice in Go. */
export class NilList extends Array<unknown> {}

function nextAwayFromZero(value: number): number {
  float[0] = value;
  floatBits[0]!++;
  return float[0];
}

/**
 * Carries values into JSONata and back. JSONata has only floats, so a float stands in for each long
 * integer, and becomes that integer again wherever it turns up in the result.
 */
export class StandIns {
  /** Whether two integers got the same float. */
  isAmbiguous = false;
  private readonly keepsApart: boolean;
  private readonly integers = new Map<number, bigint>();
  private readonly floats = new Map<bigint, number>();

  /** `keepsApart` gives each integer a float of its own, even if that is not the nearest. */
  constructor(keepsApart: boolean) {
    this.keepsApart = keepsApart;
  }

  toJsonata(value: GoValue): unknown {
    if (typeof value === "bigint") return this.floats.get(value) ?? this.assign(value);
    if (isList(value)) return value.map((item) => this.toJsonata(item));
    if (!(value instanceof Map)) return value;
    // Only an object without a prototype, which is slower, takes `__proto__` as an ordinary key.
    const object = (value.has("__proto__") ? Object.create(null) : {}) as Record<string, unknown>;
    value.forEach((item, key) => (object[key] = this.toJsonata(item)));
    return object;
  }

  fromJsonata(value: unknown, depth = 0): GoValue {
    if (typeof value === "number") return this.integers.get(value) ?? value;
    if (isFunction(value)) return "";
    if (value instanceof NilList && value.length === 0) return null;
    if (typeof value !== "object" || value === null) return value as GoValue;
    const inner = deeper(depth);
    if (Array.isArray(value)) return Array.from(value, (item) => this.fromJsonata(item, inner));
    const members = Object.entries(value).filter(([, item]) => item !== undefined);
    return new Map(members.map(([key, item]) => [key, this.fromJsonata(item, inner)]));
  }

  private assign(integer: bigint): number {
    let standIn = Number(integer);
    if (this.keepsApart) while (this.integers.has(standIn)) standIn = nextAwayFromZero(standIn);
    else if (this.integers.has(standIn)) this.isAmbiguous = true;
    this.integers.set(standIn, integer);
    this.floats.set(integer, standIn);
    return standIn;
  }
}

function isFunction(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return typeof value === "function";
  return (
    ("_jsonata_lambda" in value && "environment" in value) ||
    ("_jsonata_function" in value && "implementation" in value)
  );
}

/**
 * Joins the results of two evaluations: numbers come from the one with the nearest floats, and
 * integers that passed through from the one that kept them apart.
 */
export function reconcile(nearest: GoValue, apart: GoValue): GoValue {
  if (typeof nearest === "bigint")
    return typeof apart === "bigint" && Number(apart) === Number(nearest) ? apart : nearest;
  if (isList(nearest) && isList(apart)) return nearest.map((item, i) => reconcile(item, apart[i]));
  if (!(nearest instanceof Map && apart instanceof Map)) return nearest;
  return new Map([...nearest].map(([key, item]) => [key, reconcile(item, apart.get(key))]));
}
