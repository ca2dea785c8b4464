// The template engine has a fixed set of functions, and its lists have no methods. So the two quoting
// functions, and those that must see `Columns` as a list, become methods of `$` before compiling.
import { formatGoValue } from "../../../languages/go-format.js";
import { ANY, type Callable, memberTable, methodsOf } from "../../../languages/go-template/callable.js";
import { FUNCTIONS } from "../../../languages/go-template/functions/index.js";
import { compileTemplate, type TimeSource } from "../../../languages/go-template/index.js";
import { tokenize } from "../../../languages/go-template/tokens.js";
import type { GoValue } from "../../../languages/go-value.js";
import { type Column, quoteIdentifier, quoteLiteral, sortColumns } from "./sql.js";
import { asList, columnsValue, SqlValue, type Table, tableValue } from "./template-values.js";

/** What a template is asked to do: give `table`, which may not exist yet, these new columns. */
export interface Change {
  readonly table: Table;
  readonly columns: readonly Column[];
  readonly metricTable: Table;
  readonly tagTable: Table | undefined;
}

export type SqlTemplate = (change: Change) => string;

type Root = SqlValue<Change & { readonly clock: TimeSource }>;

const LIST_FUNCTIONS = "join len index slice not empty first last rest initial reverse toStrings".split(" ");
const OWN_FUNCTIONS = new Set(["quoteIdentifier", "quoteLiteral", ...LIST_FUNCTIONS]);

function takingColumns(name: string): Callable<Root> {
  const original = FUNCTIONS.get(name)!;
  const [parameters, rest] = [original.parameters, original.rest ? [original.rest] : []].map((each) =>
    each.map((parameter) => ({ ...parameter, accept: (value: GoValue) => parameter.accept(asList(value)) })),
  );
  return { parameters: parameters!, rest: rest![0], call: ({ data }, args) => original.call(data.clock, args) };
}

const member = methodsOf<Root>();
const ROOT_MEMBERS = memberTable<Root>({
  table: member([], ({ data }) => tableValue(data.table)),
  metricTable: member([], ({ data }) => tableValue(data.metricTable)),
  tagTable: member([], ({ data }) => data.tagTable && tableValue(data.tagTable)),
  columns: member([], ({ data }) => columnsValue(sortColumns(data.columns))),
  allColumns: member([], ({ data }) => columnsValue(sortColumns([...data.columns, ...data.table.columns]))),
  quoteIdentifier: member([ANY], (_, value) => quoteIdentifier(formatGoValue(value))),
  quoteLiteral: member([ANY], (_, value) => quoteLiteral(formatGoValue(value))),
  asList: member([ANY], (_, value) => asList(value)),
  ...Object.fromEntries(LIST_FUNCTIONS.map((name) => [name, takingColumns(name)])),
});

function adapted(source: string): string {
  let [result, copied, needsList] = ["", 0, false];
  for (const { kind, text, at } of tokenize(source)) {
    let addition = "";
    if (kind === "word") {
      if (text === "define" || text === "block") throw new Error(`{{${text}}} is not supported in SQL templates`);
      needsList ||= text === "range" || text === "if";
      if (OWN_FUNCTIONS.has(text)) addition = "$.";
    } else if (kind === "close" && needsList) {
      [addition, needsList] = ["|$.asList", false];
    }
    result += source.slice(copied, at) + addition;
    copied = at;
  }
  return result;
}

export function compileSqlTemplate(source: string, clock: TimeSource): SqlTemplate {
  const template = compileTemplate(adapted(source), clock);
  return (change) => template.render(new SqlValue("the template's data", { ...change, clock }, ROOT_MEMBERS, ""));
}
