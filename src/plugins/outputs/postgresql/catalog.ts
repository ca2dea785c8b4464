// Knows which columns the tables have, and runs the templates that add to them.
import { TemplateError } from "../../../languages/go-template/index.js";
import type { PluginContext } from "../../../plugin/context.js";
import { checkOption } from "../../../plugin/errors.js";
import type { Session } from "../../shared/postgresql/session.js";
import { describeRefusal, isPermanent } from "./failures.js";
import type { PostgresqlOptions } from "./options.js";
import { type Column, type Columns, compareRoles, qualifiedName, quoteIdentifier, type Role } from "./sql.js";
import type { Table } from "./template-values.js";
import { compileSqlTemplate, type SqlTemplate } from "./templates.js";

export const MAX_COLUMNS = 1600;
export const MAX_KNOWN_TABLES = 10_000;
/** Somebody may have changed a column's type meanwhile. */
export const TRUST_MILLIS = 60_000;
/** The lock that Telegraf takes, so that both can write to one database. */
const SCHEMA_LOCK = "5705450890675909945";
const COLUMNS_QUERY = `SELECT attname, format_type(atttypid, NULL), col_description(attrelid, attnum)
  FROM pg_attribute WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped ORDER BY attnum`;

export type TableKind = "metric" | "tag";

export class Catalog {
  private readonly options: PostgresqlOptions;
  private readonly context: PluginContext;
  private readonly templates: Record<TableKind, Record<"create" | "add", SqlTemplate[]>>;
  private readonly known = new Map<string, { readonly columns: Columns; readonly until: number }>();

  constructor(options: PostgresqlOptions, context: PluginContext) {
    this.options = options;
    this.context = context;
    const compile = (key: keyof PostgresqlOptions & `${string}_templates`): SqlTemplate[] =>
      options[key].map((source, i) => checkOption([key, i], () => compileSqlTemplate(source, context.clock)));
    this.templates = {
      metric: { create: compile("create_templates"), add: compile("add_column_templates") },
      tag: { create: compile("tag_table_create_templates"), add: compile("tag_table_add_column_templates") },
    };
  }

  tableName(measurement: string, kind: TableKind): string {
    return kind === "tag" ? measurement + this.options.tag_table_suffix : measurement;
  }

  /** Empty if there is no such table. */
  async columnsOf(session: Session, table: string): Promise<Columns> {
    const known = this.known.get(table);
    if (known !== undefined && this.context.clock.millis() < known.until) return known.columns;
    return this.read(session, table);
  }

  forget(measurement: string): void {
    this.known.delete(measurement);
    this.known.delete(this.tableName(measurement, "tag"));
  }

  /** Adds what it can of `wanted`, and gives the columns that the table has afterwards. */
  async provide(session: Session, measurement: string, kind: TableKind, wanted: readonly Column[]): Promise<Columns> {
    const table = this.tableName(measurement, kind);
    const existing = await this.columnsOf(session, table);
    if (wanted.every(({ name }) => existing.has(name))) return existing;
    const { create, add } = this.templates[kind];
    if ((existing.size === 0 ? create : add).length === 0) return this.read(session, table);
    try {
      await session.query(`BEGIN; SELECT pg_advisory_xact_lock(${SCHEMA_LOCK})`);
      await this.change(session, measurement, kind, wanted);
      await session.query("COMMIT");
    } catch (error) {
      if (!isPermanent(error) && !(error instanceof TemplateError)) throw error;
      this.context.log.error(`Cannot create or extend the table ${JSON.stringify(table)}: ${describeRefusal(error)}`);
      await session.query("ROLLBACK");
    }
    return this.read(session, table);
  }

  private async change(
    session: Session,
    measurement: string,
    kind: TableKind,
    wanted: readonly Column[],
  ): Promise<void> {
    const metricTable = await this.describe(session, measurement);
    const hasTagTable = this.options.tags_as_foreign_keys;
    const tagTable = hasTagTable ? await this.describe(session, this.tableName(measurement, "tag")) : undefined;
    const table = kind === "tag" ? tagTable! : metricTable;
    const present = new Set(table.columns.map(({ name }) => name));
    const missing = wanted.filter(({ name }) => !present.has(name));
    const columns = missing.sort(compareRoles).slice(0, MAX_COLUMNS - present.size);
    const templates = this.templates[kind][present.size === 0 ? "create" : "add"];
    if (columns.length === 0 || templates.length === 0) return;
    const target = qualifiedName(table.schema, table.name);
    // The comment is how a later run tells tags from fields.
    const comments = columns
      .filter(({ role }) => role === "tag")
      .map(({ name }) => `COMMENT ON COLUMN ${target}.${quoteIdentifier(name)} IS 'tag';`);
    const statements = templates.map((render) => render({ table, columns, metricTable, tagTable }));
    for (const statement of [...statements, comments.join(" ")].filter(Boolean)) {
      this.context.log.debug(`Running ${statement}`);
      await session.query(statement);
    }
  }

  private async describe(session: Session, name: string): Promise<Table> {
    return { schema: this.options.schema, name, columns: [...(await this.read(session, name)).values()] };
  }

  private async read(session: Session, table: string): Promise<Columns> {
    const { rows } = await session.query(COLUMNS_QUERY, [qualifiedName(this.options.schema, table)]);
    const columns = new Map(
      rows.map(([name, type, comment]) => [name!, { name: name!, type: type!, role: this.roleOf(name!, comment) }]),
    );
    if (this.known.size >= MAX_KNOWN_TABLES) this.known.clear();
    this.known.set(table, { columns, until: this.context.clock.millis() + TRUST_MILLIS });
    return columns;
  }

  private roleOf(name: string, comment: string | null | undefined): Role {
    if (name === this.options.timestamp_column_name) return "time";
    if (name === "tag_id") return "tag_id";
    return name === "tags" || comment?.split(" ")[0] === "tag" ? "tag" : "field";
  }
}
