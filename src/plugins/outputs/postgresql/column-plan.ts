// Which column each tag and field of a batch belongs in.
import type { FieldType } from "../../../metric/layout.js";
import type { Metric } from "../../../metric/metric.js";
import type { PostgresqlOptions } from "./options.js";
import { type Column, type Columns, nameProblem } from "./sql.js";
import type { TableKind } from "./catalog.js";

const SYSTEM_COLUMNS = ["tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"];
const TYPES = { float: "double precision", int: "bigint", bool: "boolean", string: "text" };

function cutToBytes(name: string, limit: number): string {
  return name.slice(0, new TextEncoder().encodeInto(name, new Uint8Array(Math.min(limit, name.length * 3))).read);
}

/** The columns that some metrics want in one table. */
export class ColumnPlan {
  /** Those that every row fills, in this order: time, `tag_id`, `tags` and `fields`, as far as the table has them. */
  readonly fixed: readonly Column[];
  readonly hasTagColumns: boolean;
  readonly hasFieldColumns: boolean;
  private readonly options: PostgresqlOptions;
  private readonly existing: Columns;
  private readonly loose = new Map<string, Column>();
  /** A tag's or field's column, or why it can have none. */
  private readonly byKey = new Map<string, Column | string>();

  constructor(options: PostgresqlOptions, kind: TableKind, existing: Columns, metrics: readonly Metric[]) {
    this.options = options;
    this.existing = existing;
    const [holdsTags, holdsFields] = [kind === "tag" || !options.tags_as_foreign_keys, kind === "metric"];
    const fixed: (Column | false)[] = [
      holdsFields && { name: options.timestamp_column_name, type: options.timestamp_column_type, role: "time" },
      options.tags_as_foreign_keys && { name: "tag_id", type: "bigint", role: "tag_id" },
      holdsTags && options.tags_as_jsonb && { name: "tags", type: "jsonb", role: "tag" },
      holdsFields && options.fields_as_jsonb && { name: "fields", type: "jsonb", role: "field" },
    ];
    this.fixed = fixed.filter((column) => column !== false);
    this.hasTagColumns = holdsTags && !options.tags_as_jsonb;
    this.hasFieldColumns = holdsFields && !options.fields_as_jsonb;
    for (const series of this.hasTagColumns ? new Set(metrics.map((metric) => metric.series)) : [])
      for (const key of series.tagKeys) this.add(key, "string", "tag");
    for (const layout of this.hasFieldColumns ? new Set(metrics.map((metric) => metric.layout)) : [])
      layout.keys.forEach((key, i) => this.add(key, layout.typeAt(i), "field"));
  }

  get wanted(): Column[] {
    return [...this.fixed, ...this.loose.values()];
  }

  /** The key's column among those that the table really has, or why there is none. */
  find(key: string, actual: Columns): Column | string {
    const planned = this.byKey.get(key)!;
    return typeof planned === "string" ? planned : (actual.get(planned.name) ?? "has no column");
  }

  private add(key: string, type: FieldType, role: "tag" | "field"): void {
    if (this.byKey.has(key)) return;
    const limit = this.options.column_name_length_limit;
    const name = limit > 0 && !this.existing.has(key) ? cutToBytes(key, limit) : key;
    const isReserved = SYSTEM_COLUMNS.includes(name) || this.fixed.some((column) => column.name === name);
    const problem = isReserved ? "has a reserved name" : nameProblem(name);
    if (problem === undefined && !this.loose.has(name))
      this.loose.set(name, { name, type: type === "uint" ? this.options.uint64_type : TYPES[type], role });
    this.byKey.set(key, problem ?? this.loose.get(name)!);
  }
}
