// Reads a query's columns one by one, and joins their values into rows.
import { formatGoValue } from "../../../languages/go-format.js";
import type { Reading } from "../../shared/devices/reading.js";
import type { SnmpValue } from "./protocol/pdu.js";
import { ObjectError, type Session } from "./protocol/session.js";
import type { Column, Query } from "./queries.js";

export interface Row {
  readonly tags: Map<string, string>;
  readonly fields: Map<string, Reading>;
}

/** Told of a value or column that is lost while the rest goes on. It may throw to stop. */
export type Report = (error: Error) => void;

/** With a leading dot, or undefined if the row is not wanted. */
function indexOf(oid: string, column: Column): string | undefined {
  const { oid_index_suffix: suffix = "", oid_index_length: parts = 0 } = column;
  const whole = oid.slice(column.oid.length);
  if (!whole.endsWith(suffix)) return undefined;
  const index = whole.slice(0, whole.length - suffix.length);
  return parts === 0 ? index : index.split(".", parts + 1).join(".");
}

async function readColumn(
  session: Session,
  column: Column,
  isWalk: boolean,
  report: Report,
): Promise<Map<string, Reading>> {
  const readings = new Map<string, Reading>();
  let problem: Error | undefined;
  const note = (index: string | undefined, oid: string, value: SnmpValue | undefined): void => {
    try {
      if (index !== undefined && value !== undefined) readings.set(index, column.convert(value, oid));
    } catch (cause) {
      problem ??= new Error(`converting ${oid} for field ${column.name}`, { cause });
    }
  };
  try {
    if (isWalk) await session.walk(column.oid, (oid, value) => note(indexOf(oid, column), oid, value));
    else note("", column.oid, await session.get(column.oid));
  } catch (cause) {
    problem = new Error(`reading field ${column.name}`, { cause });
    if (!(cause instanceof ObjectError)) throw problem;
  }
  if (problem !== undefined) report(problem);
  return readings;
}

function tagText({ type, value }: Reading): string {
  return type === "float" ? formatGoValue(Number(value)) : String(value);
}

export async function readRows(session: Session, query: Query, isWalk: boolean, report: Report): Promise<Row[]> {
  const rows = new Map<string, Row>();
  const primaryIndexes = new Map<string, string>();
  const joinsAll = query.columns.some(
    (each) => each.secondary_index_table === true && each.secondary_outer_join === true,
  );
  const rowIndex = (column: Column, own: string): string | undefined => {
    if (column.secondary_index_use !== true) return own;
    const isOuter = joinsAll || column.secondary_outer_join === true;
    return primaryIndexes.get(own) ?? (isOuter ? `.Secondary${own}` : undefined);
  };
  for (const column of query.columns) {
    for (const [own, reading] of await readColumn(session, column, isWalk, report)) {
      const index = rowIndex(column, own);
      if (index === undefined || reading.value === "") continue;
      let row = rows.get(index);
      if (row === undefined) rows.set(index, (row = { tags: new Map(), fields: new Map() }));
      if (query.hasIndexTag && index !== "") row.tags.set("index", index.slice(1));
      if (column.is_tag === true) row.tags.set(column.name, tagText(reading));
      else row.fields.set(column.name, reading);
      if (column.secondary_index_table === true) primaryIndexes.set(`.${tagText(reading)}`, index);
    }
  }
  return [...rows.values()];
}
