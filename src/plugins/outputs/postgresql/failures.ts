// What an error from the server means for the metrics, by its SQLSTATE.
import pg from "pg";
import { describeError } from "../../../plugin/errors.js";

/** Connection, transaction state, rollback, resources, locks, operator, system; and a race to create something. */
const TEMPORARY = /^(08|25|40|53|55P03|55006|57|58|42701|42P07)/;
/** Bad data, a constraint, a value too big, a row-level policy's check option, or a trigger's own exception. */
const OF_A_ROW = /^(22|23|44|54000|P0)/;
/** No such table, no such column, or no such tag set. */
const OUTDATED = /^(42P01|42703|23503)/;

function hasCode(error: unknown, codes: RegExp): boolean {
  return error instanceof pg.DatabaseError && codes.test(error.code ?? "");
}

/** Whether the server said no, and would again. Anything else, such as a lost connection, is worth a retry. */
export function isPermanent(error: unknown): boolean {
  return error instanceof pg.DatabaseError && !hasCode(error, TEMPORARY);
}

/** Whether the server is there and only this table is in trouble. */
export function isOfOneTable(error: unknown): boolean {
  return hasCode(error, /^(40|42|55|57014)/);
}

export function isOutdated(error: unknown): boolean {
  return hasCode(error, OUTDATED);
}

export function describeRefusal(error: unknown): string {
  if (!(error instanceof pg.DatabaseError)) return describeError(error);
  return `${[error.message, error.detail].filter(Boolean).join("; ")} (SQLSTATE ${error.code})`;
}

/**
 * Sends the rows, and when the server refuses them for what one holds, each half on its own, down to
 * the single rows that `refuse` then gets. `send` must store all of its rows or none.
 */
export async function sendSparingGoodRows<Row>(
  rows: readonly Row[],
  send: (rows: readonly Row[]) => Promise<void>,
  refuse: (row: Row, error: unknown) => void,
): Promise<void> {
  if (rows.length === 0) return;
  try {
    await send(rows);
  } catch (error) {
    if (!hasCode(error, OF_A_ROW)) throw error;
    if (rows.length === 1) return refuse(rows[0]!, error);
    await sendSparingGoodRows(rows.slice(0, rows.length >> 1), send, refuse);
    await sendSparingGoodRows(rows.slice(rows.length >> 1), send, refuse);
  }
}
