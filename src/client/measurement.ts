import type { FieldType } from "../metric/layout.js";
import { PointError } from "./errors.js";
import type { WriteOptions } from "./options.js";
import type { Point } from "./points/point.js";
import type { QueryOptions, Row } from "./queries/query-types.js";

/** A `?` after a tag's name or a field's type makes it optional. */
export interface MeasurementSchema {
  readonly tags?: readonly string[];
  readonly fields: Readonly<Record<string, FieldType | `${FieldType}?`>>;
}

interface Written {
  float: number;
  int: number | bigint;
  uint: number | bigint;
  bool: boolean;
  string: string;
}

type Read = Omit<Written, "int" | "uint"> & { int: bigint; uint: bigint };
type TagName<S extends MeasurementSchema> = S extends { tags: readonly (infer Name extends string)[] } ? Name : never;
type Bare<Text> = Text extends `${infer Name}?` ? Name : Text;
type Flat<T> = { [K in keyof T]: T[K] };

type Columns<S extends MeasurementSchema, Types extends Record<FieldType, unknown>> = {
  [Name in Exclude<TagName<S>, `${string}?`>]: string;
} & { [Name in Bare<Extract<TagName<S>, `${string}?`>>]?: string } & {
  -readonly [K in keyof S["fields"] as S["fields"][K] extends FieldType ? K : never]: Types[S["fields"][K] & FieldType];
} & {
  -readonly [K in keyof S["fields"] as S["fields"][K] extends FieldType ? never : K]?: Types[Bare<S["fields"][K]> &
    FieldType];
};

/** What a measurement writes. A `time` that is a number is milliseconds, and a bigint is nanoseconds. */
export type RecordOf<S extends MeasurementSchema> = Flat<Columns<S, Written> & { time?: number | bigint | Date }>;
/** What a measurement reads. Integers are always bigints, so that their type does not depend on their size. */
export type RowOf<S extends MeasurementSchema> = Flat<Columns<S, Read> & { time: bigint }>;

/** The compiler looks for stray keys only in object literals. This finds them in a variable too. */
type Exact<R, S extends MeasurementSchema> = R & { [K in Exclude<keyof R, keyof RecordOf<S>>]: never };

export interface Measurement<S extends MeasurementSchema> {
  /** A pooled point, to pass to the client's `write` or `writeAll`. */
  point<R extends RecordOf<S>>(record: Exact<R, S>): Point;
  write<R extends RecordOf<S>>(record: Exact<R, S>, options?: WriteOptions): boolean;
  writeAll<R extends RecordOf<S>>(
    records: Iterable<Exact<R, S>> | AsyncIterable<Exact<R, S>>,
    options?: WriteOptions,
  ): Promise<void>;
  /** Throws if a row lacks a column that is not optional, or has one of another type. */
  query(text: string, options?: QueryOptions): AsyncGenerator<RowOf<S>, void, undefined>;
}

export interface MeasurementHost {
  point(name: string): Point;
  write(point: Point, options?: WriteOptions): boolean;
  writeAll(points: AsyncIterable<Point>, options?: WriteOptions): Promise<void>;
  query(text: string, options?: QueryOptions): AsyncIterable<Row>;
}

type Values = Readonly<Record<string, unknown>>;

interface Column {
  readonly key: string;
  readonly type: FieldType | "tag";
  readonly isOptional: boolean;
}

const READ_AS = {
  tag: "string",
  string: "string",
  bool: "boolean",
  float: "number",
  int: "bigint",
  uint: "bigint",
} as const;

export function createMeasurement<S extends MeasurementSchema>(
  host: MeasurementHost,
  name: string,
  schema: S,
): Measurement<S> {
  const columns = columnsOf(schema);
  const keys = new Set(["time", ...columns.map(({ key }) => key)]);

  function point(record: Values): Point {
    for (const key in record)
      if (!keys.has(key)) throw new PointError(`the measurement "${name}" has no tag or field "${key}"`, key);
    const result = host.point(name);
    for (const { key, type, isOptional } of columns) {
      const value = record[key];
      // The point checks each value's type.
      if (value !== undefined) result[type](key, value as never);
      else if (!isOptional) throw new PointError(`the measurement "${name}" needs "${key}"`, key);
    }
    return record.time === undefined ? result : result.time(record.time as number);
  }

  async function* pointsOf(records: Iterable<Values> | AsyncIterable<Values>): AsyncGenerator<Point> {
    for await (const record of records) yield point(record);
  }

  return {
    point,
    write: (record, options) => host.write(point(record), options),
    writeAll: (records, options) => host.writeAll(pointsOf(records), options),
    async *query(text, options) {
      for await (const row of host.query(text, options)) yield typedRow(row, columns) as RowOf<S>;
    },
  };
}

function columnsOf({ tags = [], fields }: MeasurementSchema): Column[] {
  const bare = (text: string): string => text.replace(/\?$/, "");
  const columns = [
    ...tags.map((tag): Column => ({ key: bare(tag), type: "tag", isOptional: tag.endsWith("?") })),
    ...Object.entries(fields).map(([key, type]): Column => ({
      key,
      type: bare(type) as FieldType,
      isOptional: type.endsWith("?"),
    })),
  ];
  const unknown = columns.find(({ type }) => !Object.hasOwn(READ_AS, type));
  if (unknown !== undefined)
    throw new TypeError(`the field "${unknown.key}" must be of type float, int, uint, bool or string`);
  const clash = columns.find(({ key }, i) => key === "time" || columns.findIndex((other) => other.key === key) < i);
  if (clash !== undefined)
    throw new TypeError(`"${clash.key}" is taken: each tag, each field and the time need a key of their own`);
  return columns;
}

function typedRow(row: Row, columns: readonly Column[]): object {
  if (typeof row.time !== "bigint") throw new TypeError(`a row's "time" is missing`);
  const entries: [string, unknown][] = [["time", row.time]];
  for (const { key, type, isOptional } of columns) {
    const cell = row[key] ?? undefined;
    if (isOptional && (cell === undefined || (type === "tag" && cell === ""))) continue;
    // JSON does not tell a whole float from an integer.
    const isWhole = typeof cell === "bigint" || Number.isInteger(cell);
    const value = !isWhole ? cell : type === "float" ? Number(cell) : BigInt(cell as number);
    if (typeof value !== READ_AS[type])
      throw new TypeError(`a row's "${key}" is ${value === undefined ? "missing" : `not of type ${type}`}`);
    entries.push([key, value]);
  }
  return Object.fromEntries(entries);
}
