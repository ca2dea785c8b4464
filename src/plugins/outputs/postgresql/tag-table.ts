import type { Metric } from "../../../metric/metric.js";
import type { Series } from "../../../metric/series.js";
import type { Logger } from "../../../plugin/context.js";
import type { Cell, Session } from "../../shared/postgresql/session.js";
import type { Catalog } from "./catalog.js";
import { ColumnPlan } from "./column-plan.js";
import { describeRefusal, isOutdated, isPermanent, sendSparingGoodRows } from "./failures.js";
import type { PostgresqlOptions } from "./options.js";
import { RowBuilder } from "./rows.js";
import { qualifiedName } from "./sql.js";
import { RowError, tagIds } from "./values.js";

/** The protocol counts a statement's parameters in 16 bits. */
const MAX_PARAMETERS = 32_767;

interface TagRow {
  readonly id: string;
  readonly cells: readonly Cell[];
}

function placeholders(rows: readonly TagRow[]): string {
  let count = 0;
  return rows.map(({ cells }) => `(${cells.map(() => `$${++count}`).join(",")})`).join(",");
}

/** Stores each set of tags once, for `tags_as_foreign_keys`. */
export class TagTables {
  private readonly options: PostgresqlOptions;
  private readonly catalog: Catalog;
  private readonly log: Logger;
  /** The IDs that each measurement's tag table is known to hold. */
  private readonly stored = new Map<string, Set<string>>();
  private storedCount = 0;

  constructor(options: PostgresqlOptions, catalog: Catalog, log: Logger) {
    this.options = options;
    this.catalog = catalog;
    this.log = log;
  }

  forget(measurement: string): void {
    this.storedCount -= this.stored.get(measurement)?.size ?? 0;
    this.stored.delete(measurement);
  }

  /** Gives the reason for each `tag_id` that could not be stored. Throws what another try may mend. */
  async store(session: Session, metrics: readonly Metric[], isLastTry: boolean): Promise<Map<string, string>> {
    const measurement = metrics[0]!.name;
    const table = this.catalog.tableName(measurement, "tag");
    const existing = await this.catalog.columnsOf(session, table);
    if (existing.size === 0) this.forget(measurement);
    const plan = new ColumnPlan(this.options, "tag", existing, metrics);
    const actual = await this.catalog.provide(session, measurement, "tag", plan.wanted);
    const [known, fresh, failed] = [this.stored.get(measurement), new Map<string, Series>(), new Map<string, string>()];
    for (const { series } of metrics)
      if (known?.has(tagIds.get(series)) !== true) fresh.set(tagIds.get(series), series);
    try {
      const builder = new RowBuilder(table, plan, actual, this.log);
      // In one order everywhere, so that two writers never wait for each other.
      const sorted = [...fresh].sort(([a], [b]) => Number(BigInt(a) - BigInt(b)));
      const rows = sorted.flatMap(([id, series]) => {
        try {
          return [{ id, cells: builder.tagCells(series) }];
        } catch (error) {
          failed.set(id, describeRefusal(error));
          return [];
        }
      });
      await this.insert(session, measurement, builder.columnList, rows, failed);
    } catch (error) {
      if (!(error instanceof RowError) && (!isPermanent(error) || (isOutdated(error) && !isLastTry))) throw error;
      for (const id of fresh.keys()) failed.set(id, describeRefusal(error));
    }
    return failed;
  }

  private async insert(
    session: Session,
    measurement: string,
    columnList: string,
    rows: readonly TagRow[],
    failed: Map<string, string>,
  ): Promise<void> {
    const target = qualifiedName(this.options.schema, this.catalog.tableName(measurement, "tag"));
    const send = async (some: readonly TagRow[]): Promise<void> => {
      const statement = `INSERT INTO ${target} (${columnList}) VALUES ${placeholders(some)} ON CONFLICT (tag_id) DO NOTHING`;
      await session.query(
        statement,
        some.flatMap(({ cells }) => cells),
      );
      for (const { id } of some) this.remember(measurement, id);
    };
    const step = Math.floor(MAX_PARAMETERS / (rows[0]?.cells.length ?? 1));
    for (let at = 0; at < rows.length; at += step)
      await sendSparingGoodRows(rows.slice(at, at + step), send, ({ id }, error) =>
        failed.set(id, describeRefusal(error)),
      );
  }

  private remember(measurement: string, id: string): void {
    if (this.options.tag_cache_size === 0) return;
    if (this.storedCount >= this.options.tag_cache_size) {
      this.stored.clear();
      this.storedCount = 0;
    }
    this.stored.set(measurement, (this.stored.get(measurement) ?? new Set<string>()).add(id));
    this.storedCount++;
  }
}
