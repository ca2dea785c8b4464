import { Series } from "../../../metric/series.js";
import type { PluginContext } from "../../../plugin/context.js";
import type { ParseSink } from "../../../plugin/contracts.js";
import { ParseError } from "../../../plugin/errors.js";
import { LineSplitter } from "../../../plugin/line-splitter.js";
import { trimCharacters } from "../../shared/text/words.js";
import { planColumns } from "./columns.js";
import { type Header, headerWarnings } from "./header-check.js";
import type { CsvOptions } from "./options.js";
import { type PlainRowReader, plainRowReader } from "./plain-rows.js";
import { RecordReader } from "./records.js";
import { RowReader } from "./rows.js";
import { TimeColumn } from "./times.js";

/** One table from its top: skipped lines, metadata, header and rows. It may arrive in several messages. */
export class Table {
  private readonly options: CsvOptions;
  private readonly context: PluginContext;
  private readonly metadata = new Map<string, string>();
  private readonly headerNames: string[] = [];
  private headerLine = 0;
  private preambleLeft: number;
  private headerRowsLeft: number;
  private rows: RowReader | undefined = undefined;
  private plainRows: PlainRowReader | undefined = undefined;

  constructor(options: CsvOptions, context: PluginContext) {
    this.options = options;
    this.context = context;
    this.preambleLeft = options.csv_skip_rows + options.csv_metadata_rows;
    this.headerRowsLeft = options.csv_header_row_count;
  }

  open(sink: ParseSink): { write(chunk: Buffer): void; end(): void } {
    const records = new RecordReader(this.options, {
      record: (cells, line, text) => this.addRecord(cells, line, text, sink),
      refuse: (error) => this.refuse(error, sink),
    });
    const lines = new LineSplitter(sink, (bytes, start, end, line) => {
      const metric = records.isInQuote ? undefined : this.plainRows?.read(bytes, start, end);
      if (metric !== undefined) return sink.add(metric);
      const text = bytes.toString("utf8", start, end);
      if (this.preambleLeft === 0) records.addLine(text, line);
      else if (this.preambleLeft-- <= this.options.csv_metadata_rows) this.addMetadata(text);
    });
    return {
      write: (chunk) => lines.write(chunk),
      end() {
        lines.end();
        records.end();
      },
    };
  }

  private addMetadata(text: string): void {
    const { csv_metadata_separators: separators, csv_metadata_trim_set: trimmed } = this.options;
    for (const separator of separators.toSorted((a, b) => b.length - a.length)) {
      const at = text.indexOf(separator);
      const key = at < 0 ? "" : trimCharacters(text.slice(0, at), trimmed);
      if (key === "") continue;
      this.metadata.set(key, trimCharacters(text.slice(at + separator.length), trimmed));
      return;
    }
  }

  private addRecord(cells: string[], line: number, text: string, sink: ParseSink): void {
    const { csv_header_row_count: headerRows, csv_skip_columns: skipped } = this.options;
    // One of several header rows may well be blank.
    if (cells.every(isBlank) && (this.headerRowsLeft === 0 || headerRows === 1)) return;
    if (this.headerRowsLeft > 0) {
      this.headerRowsLeft--;
      this.headerLine ||= line;
      cells.forEach((cell, i) => (this.headerNames[i] = (this.headerNames[i] ?? "") + cell));
      return;
    }
    try {
      if (cells.length < skipped) throw new ParseError("the row has fewer cells than csv_skip_columns skips");
      const row = skipped === 0 ? cells : cells.slice(skipped);
      this.rows ??= this.beginRows(row, line, sink);
      sink.add(this.rows.read(row, line, sink));
    } catch (error) {
      if (!(error instanceof ParseError)) throw error;
      this.refuse(new ParseError(error.message, { ...error.place, line, text }), sink);
    }
  }

  private beginRows(firstRow: readonly string[], line: number, sink: ParseSink): RowReader {
    const { options, context, metadata } = this;
    const header: Header =
      options.csv_column_names.length > 0
        ? { names: options.csv_column_names, line: undefined }
        : { names: this.headerNames.slice(options.csv_skip_columns), line: this.headerLine };
    if (header.names.length === 0) throw new ParseError("csv_skip_columns skips every column of the header");
    for (const warning of headerWarnings(header, firstRow, line, options)) sink.warn(warning);
    const plan = {
      columns: planColumns(header.names, options, metadata),
      series: Series.from(options.metric_name || context.name, [...metadata.keys()], [...metadata.values()]),
      times: new TimeColumn(options),
    };
    this.plainRows = plainRowReader(plan, options, context.clock);
    return new RowReader(plan, header, options, context.clock);
  }

  private refuse(error: ParseError, sink: ParseSink): void {
    if (this.options.csv_skip_errors)
      sink.warn(new ParseError(`skipping rows like this one: ${error.message}`, error.place));
    else sink.error(error);
  }
}

function isBlank(cell: string): boolean {
  return cell.trim() === "";
}
