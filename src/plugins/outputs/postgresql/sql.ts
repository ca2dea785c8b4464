// Names and values as PostgreSQL wants them written.
import { compareUtf8 } from "../../../metric/text-order.js";

export const MAX_NAME_BYTES = 63;

/** In the order in which a table's columns are created. */
const ROLES = ["time", "tag_id", "tag", "field"] as const;
export type Role = (typeof ROLES)[number];

export interface Column {
  readonly name: string;
  readonly type: string;
  readonly role: Role;
}

export type Columns = ReadonlyMap<string, Column>;

export function compareRoles(a: Column, b: Column): number {
  return ROLES.indexOf(a.role) - ROLES.indexOf(b.role);
}

export function sortColumns(columns: readonly Column[]): Column[] {
  return columns.toSorted((a, b) => compareRoles(a, b) || compareUtf8(a.name.toLowerCase(), b.name.toLowerCase()));
}

export function quoteIdentifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** The `E` form means the same whatever the server's `standard_conforming_strings`. */
export function quoteLiteral(text: string): string {
  return `${text.includes("\\") ? "E" : ""}'${text.replace(/['\\]/g, "$&$&")}'`;
}

export function qualifiedName(schema: string, table: string): string {
  return schema === "" ? quoteIdentifier(table) : `${quoteIdentifier(schema)}.${quoteIdentifier(table)}`;
}

/** Why the server would refuse the name, or cut it short so that it stands for another. */
export function nameProblem(name: string): string | undefined {
  if (name === "" || name.includes("\0")) return "is empty or has a NUL character";
  return Buffer.byteLength(name) > MAX_NAME_BYTES ? `is longer than ${MAX_NAME_BYTES} bytes` : undefined;
}

const COPY_SPECIALS = /[\\\t\n\r]/g;
const COPY_ESCAPES: Readonly<Record<string, string>> = { "\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r" };

export const COPY_NULL = "\\N";

/** One cell of COPY's text format. */
export function copyCell(text: string): string {
  return text.replace(COPY_SPECIALS, (special) => COPY_ESCAPES[special]!);
}
