import type { ByteWriter } from "../../../line-protocol/byte-writer.js";
import type { FieldValue } from "../../../metric/layout.js";
import type { Logger } from "../../../plugin/context.js";
import { fieldText, printNumber } from "../../shared/serializer/print.js";

const NEEDS_QUOTES = /["\r\n]|^\p{White_Space}|^\\\.$/u;
const FORMULA = /^[=+\-@\t\r]/;
const HARMLESS = /^[-+]?(?:\d+(?:\.\d*)?(?:[eE][-+]?\d+)?)?$/;

/** Quotes cells as Go's encoding/csv does, and deals with text that a spreadsheet would run. */
export class CellWriter {
  readonly separator: string;
  /** With such a separator, even a number may need quotes. */
  readonly splitsNumbers: boolean;
  private readonly escapesFormulas: boolean;
  private readonly log: Logger;

  constructor(separator: string, escapesFormulas: boolean, log: Logger) {
    this.separator = separator;
    this.splitsNumbers = /[\w.+-]/.test(separator);
    this.escapesFormulas = escapesFormulas;
    this.log = log;
  }

  quote(text: string): string {
    return text.includes(this.separator) || NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }

  /** For text that came with a metric. */
  text(text: string): string {
    if (!FORMULA.test(text) || HARMLESS.test(text)) return this.quote(text);
    if (this.escapesFormulas) return this.quote(`'${text}`);
    this.log.warnOnce(
      "formula",
      `A cell starts with ${JSON.stringify(text[0])}, so a spreadsheet may run it as a formula: set csv_escape_formulas = true to keep it text`,
    );
    return this.quote(text);
  }

  writeValue(out: ByteWriter, value: FieldValue): void {
    if (typeof value === "string") out.text(this.text(value));
    else if (this.splitsNumbers) out.text(this.quote(fieldText(value)));
    else if (typeof value === "boolean") out.text(String(value));
    else printNumber(out, value);
  }
}
