import { from as copyFrom } from "pg-copy-streams";
import type { Metric } from "../../../metric/metric.js";
import type { PluginContext } from "../../../plugin/context.js";
import type { Rejection } from "../../../plugin/contracts.js";
import type { Session } from "../../shared/postgresql/session.js";
import { Catalog } from "./catalog.js";
import { ColumnPlan } from "./column-plan.js";
import { describeRefusal, isOutdated, isPermanent, sendSparingGoodRows } from "./failures.js";
import type { PostgresqlOptions } from "./options.js";
import { RowBuilder } from "./rows.js";
import { nameProblem, qualifiedName } from "./sql.js";
import { TagTables } from "./tag-table.js";
import { RowError, tagIds } from "./values.js";

const MAX_NAMED_FIELDS = 5;

/** A batch's metrics of one measurement. */
export interface Share {
  readonly measurement: string;
  /** By position in the batch. A metric leaves once it is stored or rejected. */
  readonly pending: Map<number, Metric>;
  readonly rejected: Rejection[];
}

interface Row {
  readonly index: number;
  readonly line: string;
}

function reject(share: Share, index: number, reason: string): void {
  share.pending.delete(index);
  share.rejected.push({ index, reason: `table ${JSON.stringify(share.measurement)}: ${reason}` });
}

function copy(session: Session, statement: string, data: string): Promise<void> {
  return new Promise((resolve, fail) => {
    session.client.query(copyFrom(statement)).on("error", fail).on("finish", resolve).end(data);
  });
}

/** Writes one measurement's metrics. Each COPY commits by itself, so that no table's failure undoes another's rows. */
export class TableWriter {
  private readonly options: PostgresqlOptions;
  private readonly context: PluginContext;
  private readonly catalog: Catalog;
  private readonly tagTables: TagTables | undefined;

  constructor(options: PostgresqlOptions, context: PluginContext) {
    this.options = options;
    this.context = context;
    this.catalog = new Catalog(options, context);
    this.tagTables = options.tags_as_foreign_keys ? new TagTables(options, this.catalog, context.log) : undefined;
  }

  /** Throws only what is worth a retry, and leaves the metrics for that in `pending`. */
  async write(session: Session, share: Share, isLastTry = false): Promise<void> {
    try {
      await this.attempt(session, share, isLastTry);
    } catch (error) {
      // The table may have been dropped or changed, or the next server may be another.
      this.catalog.forget(share.measurement);
      this.tagTables?.forget(share.measurement);
      if (isOutdated(error) && !isLastTry) return this.write(session, share, true);
      if (!isPermanent(error) && !(error instanceof RowError)) throw error;
      for (const index of share.pending.keys()) reject(share, index, describeRefusal(error));
    }
  }

  private async attempt(session: Session, share: Share, isLastTry: boolean): Promise<void> {
    const { measurement, pending } = share;
    const longest = this.catalog.tableName(measurement, this.tagTables === undefined ? "metric" : "tag");
    const problem = nameProblem(measurement) ?? nameProblem(longest);
    if (problem !== undefined) throw new RowError(`its name ${problem}`);
    await this.storeTags(session, share, isLastTry);
    if (pending.size === 0) return;
    const existing = await this.catalog.columnsOf(session, measurement);
    const plan = new ColumnPlan(this.options, "metric", existing, [...pending.values()]);
    const actual = await this.catalog.provide(session, measurement, "metric", plan.wanted);
    const builder = new RowBuilder(measurement, plan, actual, this.context.log);
    const statement = `COPY ${qualifiedName(this.options.schema, measurement)} (${builder.columnList}) FROM STDIN`;
    await sendSparingGoodRows(
      this.rowsOf(share, builder),
      async (rows) => {
        await copy(session, statement, rows.map(({ line }) => line).join(""));
        for (const { index } of rows) pending.delete(index);
      },
      ({ index }, error) => {
        if (isOutdated(error) && !isLastTry) throw error;
        reject(share, index, describeRefusal(error));
      },
    );
  }

  private async storeTags(session: Session, share: Share, isLastTry: boolean): Promise<void> {
    const failed = await this.tagTables?.store(session, [...share.pending.values()], isLastTry);
    if (failed === undefined || failed.size === 0) return;
    const table = JSON.stringify(this.catalog.tableName(share.measurement, "tag"));
    if (!this.options.foreign_tag_constraint)
      return this.context.log.error(`Cannot store ${failed.size} tag sets in ${table}: ${[...failed.values()][0]}`);
    for (const [index, { series }] of share.pending) {
      const reason = failed.get(tagIds.get(series));
      if (reason !== undefined) reject(share, index, `tag table ${table}: ${reason}`);
    }
  }

  private rowsOf(share: Share, builder: RowBuilder): Row[] {
    const rows: Row[] = [];
    for (const [index, metric] of share.pending) {
      try {
        rows.push({ index, line: builder.line(metric) });
      } catch (error) {
        reject(share, index, describeRefusal(error));
      }
    }
    const omitted = Array.from(builder.omitted, ([key, reason]) => `${JSON.stringify(key)} ${reason}`);
    if (omitted.length > 0) {
      const more = omitted.length > MAX_NAMED_FIELDS ? `, and ${omitted.length - MAX_NAMED_FIELDS} more` : "";
      const named = omitted.slice(0, MAX_NAMED_FIELDS).join(", ");
      this.context.log.error(`Fields are left out of the table ${JSON.stringify(share.measurement)}: ${named}${more}`);
    }
    return rows;
  }
}
