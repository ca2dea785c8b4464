import { JsonNumber, type JsonObject, type JsonValue, parseJson } from "../../../languages/json/index.js";

const PRIMITIVES = ["null", "boolean", "int", "long", "float", "double", "bytes", "string"] as const;
/** The logical types that Telegraf knows, and so puts into the names of union branches. */
const LOGICAL_TYPES = [
  "long.timestamp-millis",
  "long.timestamp-micros",
  "int.time-millis",
  "long.time-micros",
  "int.date",
  "bytes.decimal",
];
const MAX_DEPTH = 100;
const MAX_SCALE = 1000;

export interface RecordField {
  readonly name: string;
  readonly type: AvroType;
  readonly fallback: JsonValue | undefined;
}

/** `name` is what a union calls the type. `scale` is set for a decimal. */
export type AvroType = { readonly name: string } & (
  | { readonly kind: (typeof PRIMITIVES)[number]; readonly scale?: number | undefined }
  | { readonly kind: "fixed"; readonly size: number; readonly scale: number | undefined }
  | { readonly kind: "enum"; readonly symbols: readonly string[] }
  | { readonly kind: "array" | "map"; readonly items: AvroType }
  | { readonly kind: "union"; readonly branches: readonly AvroType[] }
  | { readonly kind: "record"; readonly fields: RecordField[] }
);

export interface AvroSchema {
  readonly root: AvroType;
  /** The name that the schema gives its records, or "". */
  readonly title: string;
}

/** Throws if the text is no Avro schema. */
export function parseSchema(text: string): AvroSchema {
  const json = parseJson(text);
  return { root: new SchemaReader().read(json, "", 0), title: titleOf(json) };
}

function titleOf(json: JsonValue | undefined): string {
  if (!(json instanceof Map)) return "";
  const [name, namespace] = [json.get("name"), json.get("namespace")];
  if (typeof name !== "string") return json.get("type") === "array" ? titleOf(json.get("items")) : "";
  return typeof namespace === "string" ? `${namespace}.${name}` : name;
}

class SchemaReader {
  private readonly named = new Map<string, AvroType>();

  read(json: JsonValue | undefined, namespace: string, depth: number): AvroType {
    if (depth > MAX_DEPTH) throw new Error(`the schema is nested more than ${MAX_DEPTH} deep`);
    if (typeof json === "string") return this.lookUp(json, namespace);
    if (Array.isArray(json))
      return { kind: "union", name: "union", branches: json.map((each) => this.read(each, namespace, depth + 1)) };
    if (!(json instanceof Map)) throw new Error("a type is missing, or is not a name, a list or an object");
    const kind = json.get("type");
    if (kind === "array" || kind === "map")
      return {
        kind,
        name: kind,
        items: this.read(json.get(kind === "map" ? "values" : "items"), namespace, depth + 1),
      };
    if (kind === "record" || kind === "enum" || kind === "fixed") return this.define(kind, json, namespace, depth);
    const type = this.read(kind, namespace, depth + 1);
    const logicalType = json.get("logicalType");
    const name = typeof logicalType === "string" ? `${type.name}.${logicalType}` : "";
    if (!LOGICAL_TYPES.includes(name)) return type;
    return type.kind === "bytes" ? { kind: "bytes", name, scale: scaleOf(json) } : { ...type, name };
  }

  private lookUp(name: string, namespace: string): AvroType {
    const kind = PRIMITIVES.find((each) => each === name);
    const type = kind === undefined ? (this.named.get(`${namespace}.${name}`) ?? this.named.get(name)) : { kind, name };
    if (type === undefined) throw new Error(`unknown type "${name}"`);
    return type;
  }

  private define(kind: "record" | "enum" | "fixed", json: JsonObject, around: string, depth: number): AvroType {
    const short = nameOf(json, `a ${kind}`);
    const given = json.get("namespace");
    const namespace = typeof given === "string" && given !== "" ? given : around;
    const name = short.includes(".") || namespace === "" ? short : `${namespace}.${short}`;
    if (kind === "fixed") return this.register({ kind, name, size: countOf(json, "size"), scale: scaleOf(json) });
    const members = json.get(kind === "enum" ? "symbols" : "fields");
    if (!Array.isArray(members)) throw new Error(`"${name}" needs a list of ${kind === "enum" ? "symbols" : "fields"}`);
    if (kind === "enum") {
      if (!members.every((each) => typeof each === "string"))
        throw new Error(`the symbols of "${name}" must be strings`);
      return this.register({ kind, name, symbols: members });
    }
    // Registered first, since a field may refer to its own record.
    const fields: RecordField[] = [];
    const record = this.register({ kind, name, fields });
    const inner = name.slice(0, Math.max(0, name.lastIndexOf(".")));
    for (const field of members) {
      if (!(field instanceof Map)) throw new Error(`the fields of "${name}" must be objects`);
      // Read as a type itself, as Telegraf does: "items" or "logicalType" may stand right in the field.
      const type = this.read(field, inner, depth + 1);
      fields.push({ name: nameOf(field, `a field of "${name}"`), type, fallback: field.get("default") });
    }
    return record;
  }

  private register(type: AvroType): AvroType {
    this.named.set(type.name, type);
    return type;
  }
}

function nameOf(json: JsonObject, what: string): string {
  const name = json.get("name");
  if (typeof name !== "string" || name === "") throw new Error(`${what} needs a name`);
  return name;
}

function countOf(json: JsonObject, key: string, limit = Number.MAX_SAFE_INTEGER): number {
  const value = json.get(key);
  const count = value instanceof JsonNumber ? value.value : typeof value === "string" ? Number(value) : NaN;
  if (!Number.isInteger(count) || count < 0 || count > limit) throw new Error(`"${key}" must be from 0 to ${limit}`);
  return count;
}

function scaleOf(json: JsonObject): number | undefined {
  if (json.get("logicalType") !== "decimal") return undefined;
  return json.has("scale") ? countOf(json, "scale", MAX_SCALE) : 0;
}
