// Tables and columns as the SQL templates see them.
import {
  type MemberTable,
  memberTable,
  methodsOf,
  parameter,
  STRING,
  TemplateObject,
} from "../../../languages/go-template/callable.js";
import { type GoValue, goInt } from "../../../languages/go-value.js";
import { type Column, qualifiedName, quoteIdentifier, sortColumns } from "./sql.js";

/** A value that prints as SQL, and whose members work on `data`. */
export class SqlValue<T> extends TemplateObject {
  readonly typeName: string;
  readonly data: T;
  private readonly table: MemberTable<SqlValue<T>>;
  private readonly text: string;

  constructor(typeName: string, data: T, table: MemberTable<SqlValue<T>>, text: string) {
    super();
    this.typeName = typeName;
    this.data = data;
    this.table = table;
    this.text = text;
  }

  get members(): MemberTable<SqlValue<T>> {
    return this.table;
  }

  toString(): string {
    return this.text;
  }

  toJsonValue(): GoValue {
    return this.text;
  }
}

export interface Table {
  readonly schema: string;
  readonly name: string;
  readonly columns: readonly Column[];
}

function definitionOf({ name, type }: Column): string {
  return `${quoteIdentifier(name)} ${type}`;
}

function columnValue(column: Column): GoValue {
  return new SqlValue("Column", column, COLUMN_MEMBERS, definitionOf(column));
}

export function columnsValue(columns: readonly Column[]): GoValue {
  return new SqlValue("Columns", columns, COLUMNS_MEMBERS, columns.map(definitionOf).join(", "));
}

export function tableValue(table: Table): GoValue {
  return new SqlValue("Table", table, TABLE_MEMBERS, qualifiedName(table.schema, table.name));
}

function columnsIn(value: GoValue): readonly Column[] | undefined {
  return value instanceof SqlValue && value.typeName === "Columns" ? (value.data as readonly Column[]) : undefined;
}

/** Columns as a plain list; any other value as it is. */
export function asList(value: GoValue): GoValue {
  return columnsIn(value)?.map(columnValue) ?? value;
}

/** 32-bit FNV-1a of the names, in base 32. It ends up in the names of tables, so it must stay Telegraf's. */
function hashOf(columns: readonly Column[]): string {
  const names = sortColumns(columns).map(({ name }) => `${name}\0`);
  const hash = Buffer.from(names.join("")).reduce((sum, byte) => Math.imul(sum ^ byte, 0x01000193), 0x811c9dc5) >>> 0;
  const digits = (hash * 8).toString(32).padStart(7, "0");
  return digits.replace(/./g, (digit) => "abcdefghijklmnopqrstuvwxyz234567"[parseInt(digit, 32)]!);
}

const ofColumn = methodsOf<SqlValue<Column>>();
const columnIdentifier = ofColumn([], ({ data }) => quoteIdentifier(data.name));
const COLUMN_MEMBERS: MemberTable<SqlValue<Column>> = memberTable({
  Name: ofColumn([], ({ data }) => data.name),
  Type: ofColumn([], ({ data }) => data.type),
  Role: ofColumn([], ({ data }) => goInt({ time: 1, tag_id: 2, tag: 3, field: 4 }[data.role])),
  String: ofColumn([], String),
  Definition: ofColumn([], String),
  Identifier: columnIdentifier,
  Selector: columnIdentifier,
  IsTag: ofColumn([], ({ data }) => data.role === "tag"),
  IsField: ofColumn([], ({ data }) => data.role === "field"),
});

const ofColumns = methodsOf<SqlValue<readonly Column[]>>();
const identifiers = ofColumns([], ({ data }) => data.map(({ name }) => quoteIdentifier(name)));
const COLUMNS_MEMBERS: MemberTable<SqlValue<readonly Column[]>> = memberTable({
  List: ofColumns([], asList),
  String: ofColumns([], String),
  Definitions: ofColumns([], ({ data }) => data.map(definitionOf)),
  Identifiers: identifiers,
  Selectors: identifiers,
  Keys: ofColumns([], ({ data }) => columnsValue(data.filter(({ role }) => role !== "field"))),
  Tags: ofColumns([], ({ data }) => columnsValue(data.filter(({ role }) => role === "tag"))),
  Fields: ofColumns([], ({ data }) => columnsValue(data.filter(({ role }) => role === "field"))),
  Sorted: ofColumns([], ({ data }) => columnsValue(sortColumns(data))),
  Hash: ofColumns([], ({ data }) => hashOf(data)),
  Concat: {
    parameters: [],
    rest: parameter("Columns", columnsIn),
    call: ({ data }, others) => columnsValue(data.concat(...(others as Column[][]))),
  },
});

const ofTable = methodsOf<SqlValue<Table>>();
const TABLE_MEMBERS: MemberTable<SqlValue<Table>> = memberTable({
  Schema: ofTable([], ({ data }) => data.schema),
  Name: ofTable([], ({ data }) => data.name),
  Columns: ofTable([], ({ data }) => columnsValue(data.columns)),
  String: ofTable([], String),
  Identifier: ofTable([], String),
  WithSchema: ofTable([STRING], ({ data }, schema) => tableValue({ ...data, schema })),
  WithName: ofTable([STRING], ({ data }, name) => tableValue({ ...data, name })),
  WithSuffix: {
    parameters: [],
    rest: STRING,
    call: ({ data }, suffixes) => tableValue({ ...data, name: data.name + suffixes.join("") }),
  },
});
