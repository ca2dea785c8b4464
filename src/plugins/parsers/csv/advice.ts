// What to tell someone whose file does not fit their config. Nothing here changes how a file is read.
import { nearMiss } from "../../shared/text/near-miss.js";
import { compileLayout, type TimeLayout } from "../../../languages/go-time/index.js";
import { quoted } from "../../shared/text/values.js";
import type { CsvOptions } from "./options.js";

const DELIMITERS = [";", "\t", ",", "|"];
const DECIMAL_COMMA = /^[-+]?(?:\d*|\d{1,3}(?:[. \u00a0\u202f']\d{3})+),\d+(?:e[-+]?\d+)?$/i;
const GROUPED = /^[-+]?\d{1,3}(?:[, \u00a0\u202f'’]\d{3})+(?:\.\d+)?$/;
const PLAIN_NUMBER = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
/** Negatives as typesetters and accountants write them, and full-width digits. */
const FOREIGN_NUMBER = /^(?:[−–]\d[\d.,]*|\(\d[\d.,]*\)|\d[\d.,]*-|[-－]?[０-９][０-９．，]*)$/;
const LONGEST_NUMBER = 64;

const DATES = [
  "2006-01-02",
  "2006/01/02",
  "2006.01.02",
  "20060102",
  "2.1.2006",
  "2/1/2006",
  "1/2/2006",
  "2-1-2006",
  "1-2-2006",
  "2.1.06",
  "2/1/06",
  "1/2/06",
  "2-Jan-2006",
  "2-Jan-06",
  "2 Jan 2006",
  "Jan 2, 2006",
];
const CLOCKS = [
  "",
  " 15:04:05",
  " 15:04",
  "T15:04:05",
  "T15:04:05Z07:00",
  " 15:04:05Z07:00",
  " 15:04:05 -0700",
  " 15:04:05 MST",
  " 3:04:05 PM",
  " 3:04 PM",
];
let commonLayouts: TimeLayout[] | undefined;

export const TITLE_ADVICE = "if a title stands above the header, set csv_skip_rows";

/** For text that was not split where another common delimiter would split it. */
export function delimiterAdvice(text: string, delimiter: string): string | undefined {
  const [other] = DELIMITERS.filter((each) => text.includes(each)).sort(
    (a, b) => text.split(b, 100).length - text.split(a, 100).length,
  );
  if (other === undefined || other === delimiter) return undefined;
  return `if cells are separated by ${JSON.stringify(other)}, set csv_delimiter = ${JSON.stringify(other)}`;
}

/** For a configured column that the header lacks, if it has a near miss. */
export function spellingAdvice(wanted: string, names: readonly string[], option: string): string | undefined {
  const found = nearMiss(wanted, names);
  if (found === undefined) return undefined;
  return `the header spells it ${quoted(found)}; ${found.trim() === wanted ? "set csv_trim_space = true" : `write it so in ${option}`}`;
}

/** For a cell that was not read as a number, if it looks like one. */
export function numberAdvice(cell: string, options: CsvOptions): string | undefined {
  const text = cell.length > LONGEST_NUMBER ? "" : cell.trim();
  if (options.csv_decimal_separator === ",") {
    if (text.includes(".") && (PLAIN_NUMBER.test(text) || GROUPED.test(text)))
      return 'its point could be a decimal point or group thousands, and csv_decimal_separator is ","';
  } else if (DECIMAL_COMMA.test(text)) {
    return 'if that is a decimal comma, set csv_decimal_separator = ","';
  }
  if (FOREIGN_NUMBER.test(text)) return "save the file with plain digits, and negatives as -1";
  if (GROUPED.test(text)) return "save the file without thousands separators";
  if (text !== cell && PLAIN_NUMBER.test(text.replace(",", ".")))
    return options.csv_trim_space
      ? "it has white space other than spaces around it"
      : "it has spaces around it; set csv_trim_space = true";
  return undefined;
}

/** For a time that does not fit the format. Where day and month could swap, both formats are offered. */
export function timeAdvice(cell: string): string {
  if (cell.trim() === "") return "the cell is empty";
  if (cell.trim() !== cell) return "it has spaces around it; set csv_trim_space = true";
  const unit = /^\d{10}(?:\d{3}){0,3}(?=$|[.,]\d+$)/.exec(cell)?.[0].length;
  commonLayouts ??= DATES.flatMap((date) => CLOCKS.map((clock) => compileLayout(date + clock)));
  const formats =
    unit === undefined
      ? commonLayouts.filter((layout) => layout.matches(cell)).map(({ source }) => source)
      : [["unix", "unix_ms", "unix_us", "unix_ns"][(unit - 10) / 3]!];
  if (formats.length === 0) return "set csv_timestamp_format to the way that this file writes times";
  const choice = formats.map((format) => JSON.stringify(format)).join(" (day first) or ");
  return `set csv_timestamp_format = ${choice}${formats.length > 1 ? " (month first)" : ""}`;
}
