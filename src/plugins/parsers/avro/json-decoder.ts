import { parseGoInt } from "../../../languages/go-number.js";
import { JsonNumber, type JsonObject, type JsonValue } from "../../../languages/json/index.js";
import { ParseError } from "../../../plugin/errors.js";
import type { AvroType, RecordField } from "./schema.js";
import { type AvroValue, Budget, inBranch, Scalar } from "./value.js";

/** Reads values in Avro's JSON encoding. */
export class JsonDecoder {
  private readonly budget = new Budget();
  private readonly path: (string | number)[] = [];
  /** A default names no branch of a union: it is of the first. */
  private isInDefault = false;

  read(type: AvroType, json: JsonValue): AvroValue {
    this.budget.spend(this.path.length);
    if (type.kind === "null" && json === null) return null;
    if (type.kind === "union") return this.union(type.branches, json);
    if (type.kind === "array" && Array.isArray(json)) return json.map((item, i) => this.within(i, type.items, item));
    if (type.kind === "map" && json instanceof Map)
      return new Map(Array.from(json, ([key, item]) => [key, this.within(key, type.items, item)]));
    if (type.kind === "record" && json instanceof Map) return this.record(type.fields, json);
    const scalar = typeof json === "string" ? scalarOfText(type, json) : scalarOfLiteral(type, json);
    if (scalar === undefined) throw this.flaw(`expected a value of the type ${type.name}`);
    return scalar;
  }

  private within(step: string | number, type: AvroType, json: JsonValue): AvroValue {
    this.path.push(step);
    const value = this.read(type, json);
    this.path.pop();
    return value;
  }

  private record(fields: readonly RecordField[], json: JsonObject): AvroValue {
    const record = new Map<string, AvroValue>();
    for (const { name, type, fallback } of fields) {
      const given = json.get(name);
      const value = given === undefined ? fallback : given;
      if (value === undefined) throw this.flaw(`the field "${name}" is missing`);
      const wasInDefault = this.isInDefault;
      this.isInDefault ||= given === undefined;
      record.set(name, this.within(name, type, value));
      this.isInDefault = wasInDefault;
    }
    for (const key of json.keys()) if (!record.has(key)) throw this.flaw(`the schema has no field "${key}"`);
    return record;
  }

  private union(branches: readonly AvroType[], json: JsonValue): AvroValue {
    if (json === null && branches.some(({ kind }) => kind === "null")) return null;
    const [first] = branches;
    if (this.isInDefault && first !== undefined)
      return first.kind === "null" ? null : inBranch(first, this.within(first.name, first, json));
    const [key, value = null] = json instanceof Map && json.size === 1 ? [...json][0]! : [];
    const branch = branches.find(({ name }) => name === key) ?? branches.find(({ kind }) => kind === key);
    if (branch === undefined)
      throw this.flaw(`a union needs an object with one of the keys ${branches.map(({ name }) => name).join(", ")}`);
    return inBranch(branch, this.within(branch.name, branch, value));
  }

  private flaw(reason: string): ParseError {
    const place = this.path.length === 0 ? "" : ` at ${this.path.join(".")}`;
    return new ParseError(`the message does not fit its Avro schema${place}: ${reason}`);
  }
}

function scalarOfText(type: AvroType, text: string): Scalar | undefined {
  if (type.kind === "string" || (type.kind === "enum" && type.symbols.includes(text))) return new Scalar(type, text);
  if (type.kind !== "bytes" && type.kind !== "fixed") return undefined;
  // Each character stands for one byte.
  const bytes = Buffer.from(text, /[\u0100-\uffff]/.test(text) ? "utf8" : "latin1");
  return type.kind === "fixed" && bytes.length !== type.size ? undefined : Scalar.ofBytes(type, bytes);
}

function scalarOfLiteral(type: AvroType, json: JsonValue): Scalar | undefined {
  if (type.kind === "boolean") return typeof json === "boolean" ? new Scalar(type, json) : undefined;
  if (type.kind === "float" || type.kind === "double") {
    // Go's encoder writes NaN as null.
    const value = json instanceof JsonNumber ? json.value : json === null ? NaN : undefined;
    return value === undefined ? undefined : new Scalar(type, type.kind === "float" ? Math.fround(value) : value);
  }
  const integer = json instanceof JsonNumber ? parseGoInt(json.text) : undefined;
  const fits = type.kind === "long" || (type.kind === "int" && integer === (Number(integer) | 0));
  return integer !== undefined && fits ? new Scalar(type, integer) : undefined;
}
