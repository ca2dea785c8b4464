import { formatGoFloat, parseGoBool, parseGoFloat, parseGoInt } from "../../../languages/go-number.js";
import type { FieldType, FieldValue } from "../../../metric/layout.js";

export type ColumnType = "int" | "float" | "bool" | "string" | "guess";

const GROUPED_BEFORE_COMMA = /^[-+]?\d{1,3}(?:[. \u00a0\u202f]\d{3}){1,100},\d*$/;

/** Turns cells into values. */
export class CellReader {
  /** The type of the last value. */
  type: FieldType = "string";
  private readonly parseFloat: (cell: string) => number | undefined;

  constructor(decimalSeparator: "." | ",") {
    this.parseFloat = decimalSeparator === "," ? parseCommaFloat : parseGoFloat;
  }

  /** Undefined if the cell is not of the type. */
  read(cell: string, type: ColumnType): FieldValue | undefined {
    if (type !== "guess") {
      this.type = type;
      if (type === "float") return this.parseFloat(cell);
      return type === "int" ? parseGoInt(cell) : type === "bool" ? parseGoBool(cell) : cell;
    }
    const number = mayBeNumber(cell) ? (this.read(cell, "int") ?? this.read(cell, "float")) : undefined;
    const value = number ?? parseGoBool(cell) ?? cell;
    if (number === undefined) this.type = typeof value === "boolean" ? "bool" : "string";
    return value;
  }
}

/** The only words that are numbers are inf, nan and infinity. */
function mayBeNumber(cell: string): boolean {
  return cell.charCodeAt(0) <= 0x39 || cell.length === 3 || cell.length === 8;
}

function parseCommaFloat(cell: string): number | undefined {
  if (GROUPED_BEFORE_COMMA.test(cell)) return parseGoFloat(cell.replaceAll(/[^-\d,]/g, "").replace(",", "."));
  return cell.includes(".") ? undefined : parseGoFloat(cell.replace(",", "."));
}

/** A value as Go prints it, which is how a typed cell names a metric. */
export function printValue(value: FieldValue, type: FieldType): string {
  return type === "float" ? formatGoFloat(Number(value), "g") : String(value);
}
