// Resolves the config's fields and tables against the MIBs.
import type { Logger } from "../../../plugin/context.js";
import { checkOption, describeError, OptionError, type OptionPath } from "../../../plugin/errors.js";
import { compileConversion, type Conversion, conversionNeedsMib, impliedConversion, text } from "./conversions.js";
import { isNumericOid, type MibNode, type Translation } from "./mib/library.js";
import { LoadedMibs, loadMibs } from "./mib/load.js";
import type { FieldOptions, SnmpOptions, TableOptions } from "./options.js";
import { encodeOid } from "./protocol/ber.js";

type FieldSettings = Partial<FieldOptions> & Pick<FieldOptions, "oid" | "name">;

export interface Column extends FieldSettings {
  readonly convert: Conversion;
}

export interface Query {
  readonly name: string;
  /** The column with the secondary indexes, if any, is the first. */
  readonly columns: readonly Column[];
  readonly inheritedTags: readonly string[];
  readonly hasIndexTag: boolean;
}

/** A named field with a numeric OID takes nothing from the MIB, not even its conversion. */
function isSelfContained({ oid, name }: FieldSettings): boolean {
  return isNumericOid(oid) && name !== "";
}

function needsMibs({ field, table }: SnmpOptions): boolean {
  const fields = [...field, ...table.flatMap((each) => each.field)];
  return (
    table.some(({ oid }) => oid !== "") ||
    fields.some((each) => !isSelfContained(each) || each.translate || conversionNeedsMib(each.conversion))
  );
}

function translated(mibs: LoadedMibs, oid: string, path: OptionPath): Translation {
  try {
    const translation = mibs.translate(oid);
    encodeOid(translation.oid);
    return translation;
  } catch (error) {
    const { failures } = mibs;
    const clue = failures.find((failure) => failure.includes(oid.split("::")[0]!)) ?? failures[0];
    const aside = clue === undefined ? "" : ` (${failures.length} MIB file(s) could not be read, such as ${clue})`;
    throw new OptionError([...path, "oid"], describeError(error) + aside);
  }
}

function columnOf(field: FieldSettings, node: MibNode | undefined, mibs: LoadedMibs, implies: boolean): Column {
  const type = mibs.typeOf(node);
  const name = field.conversion || (implies ? impliedConversion(type) : "");
  const conversion = compileConversion(name, (oid) => type ?? mibs.typeOf(mibs.nearest(oid)));
  const convert: Conversion = (value, oid) => {
    const named = field.translate === true && value.kind === "oid" ? mibs.nearest(value.value) : undefined;
    return named === undefined ? conversion(value, oid) : text(named.definition.name);
  };
  return { ...field, convert };
}

function configuredColumns(
  fields: readonly FieldOptions[],
  owner: OptionPath,
  mibs: LoadedMibs,
  log: Logger,
): Column[] {
  return fields.map((field, i) => {
    const path = [...owner, "field", i];
    const { secondary_index_table: isKey, secondary_index_use: isJoined, conversion } = field;
    if (isKey && isJoined) throw new OptionError(path, "set secondary_index_table or secondary_index_use, not both");
    if (field.secondary_outer_join && !isKey && !isJoined)
      throw new OptionError(path, "secondary_outer_join needs secondary_index_table or secondary_index_use");
    if (isKey && fields.findIndex((other) => other.secondary_index_table) < i)
      throw new OptionError(path, "only one field of a table can have secondary_index_table");
    if (conversion === "hwaddr" || conversion === "enum(1)")
      log.warnOnce(conversion, `The conversion "${conversion}" is deprecated: use "displayhint"`);
    const { oid, name, node } = translated(mibs, field.oid, path);
    return checkOption([...path, "conversion"], () =>
      columnOf({ ...field, oid, name: field.name || name }, node, mibs, !isSelfContained(field)),
    );
  });
}

function tableQuery(table: TableOptions, path: OptionPath, mibs: LoadedMibs, log: Logger): Query {
  if (table.oid === "" && table.name === "") throw new OptionError(path, "a table needs an oid or a name");
  const columns = configuredColumns(table.field, path, mibs, log);
  const found = table.oid === "" ? undefined : translated(mibs, table.oid, path);
  for (const { node, isIndex } of found?.node === undefined ? [] : mibs.columnsOf(found.node)) {
    const { name } = node.definition;
    if (table.field.some(({ oid }) => oid === `${node.module.name}::${name}`)) continue;
    columns.push(columnOf({ oid: node.oid, name, is_tag: isIndex }, node, mibs, true));
  }
  const name = table.name || found!.name;
  if (columns.length === 0)
    log.warn(`The table "${name}" gives nothing: it has no fields, and no MIB lists its columns`);
  columns.sort((a, b) => Number(b.secondary_index_table === true) - Number(a.secondary_index_table === true));
  return { name, columns, inheritedTags: table.inherit_tags, hasIndexTag: table.index_as_tag };
}

export async function compileQueries(options: SnmpOptions, log: Logger): Promise<{ top: Query; tables: Query[] }> {
  const mibs = needsMibs(options)
    ? await loadMibs(options.path, log).catch((error: unknown) => {
        throw new OptionError("path", describeError(error));
      })
    : new LoadedMibs([], []);
  const columns = configuredColumns(options.field, [], mibs, log);
  return {
    top: { name: options.name, columns, inheritedTags: [], hasIndexTag: false },
    tables: options.table.map((table, i) => tableQuery(table, ["table", i], mibs, log)),
  };
}
