import type { FieldValue, Layout } from "../../../metric/layout.js";
import type { Metric } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";
import type { Logger } from "../../../plugin/context.js";
import type { Cell } from "../../shared/postgresql/session.js";
import type { ColumnPlan } from "./column-plan.js";
import { type Column, type Columns, COPY_NULL, copyCell, quoteIdentifier } from "./sql.js";
import { fieldsJson, RowError, tagIds, tagsJson, timeText } from "./values.js";

const INTEGER_TYPES = new Set(["smallint", "integer", "bigint"]);

interface Slot {
  readonly at: number;
  readonly cutsFractions: boolean;
}

/** Lays metrics out in the columns that their table really has. It serves one batch. */
export class RowBuilder {
  /** The quoted names, in the order of a row's cells. */
  readonly columnList: string;
  /** Why each field that was left out was. */
  readonly omitted = new Map<string, string>();
  private readonly table: string;
  private readonly plan: ColumnPlan;
  private readonly actual: Columns;
  private readonly log: Logger;
  private readonly positions: ReadonlyMap<string, number>;
  private readonly seriesCells = new Map<Series, string[]>();
  private readonly layoutSlots = new Map<Layout, (Slot | string)[]>();

  /** Throws a `RowError` if no metric at all can go into the table. */
  constructor(table: string, plan: ColumnPlan, actual: Columns, log: Logger) {
    if (actual.size === 0) throw new RowError("it does not exist and was not created");
    const lacking = plan.fixed.find(({ name }) => !actual.has(name));
    if (lacking !== undefined) throw new RowError(`it has no column ${JSON.stringify(lacking.name)}`);
    this.table = table;
    this.plan = plan;
    this.actual = actual;
    this.log = log;
    const names = plan.wanted.map(({ name }) => name).filter((name) => actual.has(name));
    this.positions = new Map(names.map((name, i) => [name, i]));
    this.columnList = names.map(quoteIdentifier).join(", ");
  }

  /** A row with only what the tags decide. Without one of them it would pass for another series, so that throws. */
  tagCells(series: Series): Cell[] {
    const cells = Array.from(this.positions, (): Cell => null);
    this.plan.fixed.forEach(({ role }, at) => {
      if (role === "tag_id") cells[at] = tagIds.get(series);
      else if (role === "tag") cells[at] = tagsJson(series);
    });
    for (const [key, value] of this.plan.hasTagColumns ? series.tags() : []) {
      const slot = this.slotOf(this.plan.find(key, this.actual));
      if (typeof slot === "string" || cells[slot.at] !== null)
        throw new RowError(`the tag ${JSON.stringify(key)} ${typeof slot === "string" ? slot : "shares its column"}`);
      cells[slot.at] = value;
    }
    return cells;
  }

  /** A line of COPY's text format. Throws a `RowError`. */
  line(metric: Metric): string {
    const { series } = metric;
    let start = this.seriesCells.get(series);
    if (start === undefined) {
      start = this.tagCells(series).map((cell) => (cell === null ? COPY_NULL : copyCell(cell)));
      this.seriesCells.set(series, start);
    }
    const cells = start.slice();
    cells[0] = timeText(metric);
    if (this.plan.hasFieldColumns) this.fillFields(metric, cells);
    else cells[this.plan.fixed.length - 1] = copyCell(fieldsJson(metric));
    return `${cells.join("\t")}\n`;
  }

  private fillFields({ layout, values }: Metric, cells: string[]): void {
    let slots = this.layoutSlots.get(layout);
    if (slots === undefined) {
      slots = layout.keys.map((key) => this.slotOf(this.plan.find(key, this.actual)));
      this.layoutSlots.set(layout, slots);
    }
    let isEmpty = true;
    for (let i = 0; i < slots.length; i++) {
      const slot = slots[i]!;
      if (typeof slot === "string" || cells[slot.at] !== COPY_NULL) {
        this.omitted.set(layout.keyAt(i), typeof slot === "string" ? slot : "shares its column");
        continue;
      }
      cells[slot.at] = this.cellOf(values[i]!, slot, layout.keyAt(i));
      isEmpty = false;
    }
    if (isEmpty) throw new RowError("none of the metric's fields has a column");
  }

  private cellOf(value: FieldValue, slot: Slot, key: string): string {
    if (typeof value === "string") return copyCell(value);
    if (typeof value !== "number") return String(value);
    if (!slot.cutsFractions || Number.isSafeInteger(value) || !Number.isFinite(value))
      return Object.is(value, -0) ? "-0" : String(value);
    if (!Number.isInteger(value)) {
      const place = `${JSON.stringify(key)} of the table ${JSON.stringify(this.table)}`;
      this.log.warnOnce("fractions", `The column ${place} holds integers, so fractions are cut off`);
    }
    return BigInt(Math.trunc(value)).toString();
  }

  private slotOf(column: Column | string): Slot | string {
    if (typeof column === "string") return column;
    return { at: this.positions.get(column.name)!, cutsFractions: INTEGER_TYPES.has(column.type) };
  }
}
