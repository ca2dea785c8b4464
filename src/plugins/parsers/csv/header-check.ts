// Compares a file's header and first rows with the config.
import { ParseError } from "../../../plugin/errors.js";
import { quoted } from "../../shared/text/values.js";
import { delimiterAdvice, spellingAdvice, TITLE_ADVICE } from "./advice.js";
import type { CsvOptions } from "./options.js";

export interface Header {
  /** From the first column that is not skipped. */
  readonly names: readonly string[];
  /** Undefined if the names come from the config. */
  readonly line: number | undefined;
}

/** Why a column that an option names is missing. */
export function missingColumn(option: string, wanted: string, header: Header, options: CsvOptions): string {
  const { names } = header;
  const problem = `there is no column ${quoted(wanted)} for ${option}`;
  if (header.line === undefined) return `${problem} among csv_column_names`;
  const spelling = spellingAdvice(wanted, names, option);
  if (spelling !== undefined) return `${problem}; ${spelling}`;
  const delimiter = delimiterAdvice(names.slice(0, 100).join(options.csv_delimiter), options.csv_delimiter);
  const known = names.slice(0, 8).map(quoted).join(", ") + (names.length > 8 ? ", …" : "");
  return [`${problem} among ${known}`, ...(delimiter === undefined ? [] : [delimiter]), TITLE_ADVICE].join("; ");
}

/** What is odd about a header, given the first row below it, although rows can be read. */
export function headerWarnings(
  header: Header,
  row: readonly string[],
  line: number,
  options: CsvOptions,
): ParseError[] {
  const { names } = header;
  const warnings: ParseError[] = [];
  const warn = (message: string, index: number, at = header.line ?? line): void => {
    warnings.push(
      new ParseError(message, index < 0 ? { line: at } : { line: at, column: options.csv_skip_columns + index + 1 }),
    );
  };

  const wanted = options.csv_tag_columns.map((name): [string, string] => ["csv_tag_columns", name]);
  if (options.csv_measurement_column !== "") wanted.push(["csv_measurement_column", options.csv_measurement_column]);
  for (const [option, name] of wanted) {
    const nearMiss = names.findIndex((each) => each.trim().toLowerCase() === name.toLowerCase());
    if (!names.includes(name)) warn(missingColumn(option, name, header, options), nearMiss);
  }

  const unsplit = header.line === undefined ? row : names;
  const delimiter = unsplit.length === 1 ? delimiterAdvice(unsplit[0]!, options.csv_delimiter) : undefined;
  if (delimiter !== undefined) warn(`there is only one column; ${delimiter}`, -1);

  if (header.line === undefined) {
    if (repeatsNames(names, row)) warn("this row repeats the column names; set csv_header_row_count = 1", -1);
    return warnings;
  }
  const unnamed = names.findIndex((name, i) => name === "" && (row[i] ?? "") !== "");
  if (unnamed >= 0) warn(`a column has no name, and is left out; ${TITLE_ADVICE}`, unnamed);
  const padded = names.findIndex((name) => name.startsWith(" ") || name.endsWith(" "));
  if (padded >= 0) warn(`the name ${quoted(names[padded]!)} has spaces around it; set csv_trim_space = true`, padded);
  const seen = new Set<string>();
  const twice = names.findIndex((name) => name !== "" && seen.size === seen.add(name).size);
  if (twice >= 0)
    warn(`two columns are called ${quoted(names[twice]!)}, and the last wins; set csv_column_names`, twice);
  return warnings;
}

export function repeatsNames(names: readonly string[], row: readonly string[]): boolean {
  return names.length > 0 && names.every((name, i) => name.toLowerCase() === row[i]?.toLowerCase());
}
