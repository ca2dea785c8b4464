import { MAX_LINE_BYTES } from "../../../line-protocol/decoder.js";
import type { TailOptions } from "./options.js";

const QUOTES = { ignore: "", "single-quotes": "'", "double-quotes": '"', backticks: "`" } as const;

/** Where a line begins. Its number is known only if the file was read from the top. */
export interface LineStart {
  readonly offset: number;
  readonly line: number | undefined;
}

export interface Entry {
  text: string;
  readonly start: LineStart;
}

/** Joins the lines of one file into entries. */
export class LineJoiner {
  /** The entry that may still grow. */
  held: Entry | undefined;
  private readonly rules: TailOptions["multiline"];
  private isInQuote = false;

  constructor(rules: TailOptions["multiline"]) {
    this.rules = rules;
  }

  /** Gives the entry that this line completes, if any. */
  add(text: string, start: LineStart): Entry | undefined {
    const { pattern, invert_match, match_which_line } = this.rules;
    const joins = this.leavesQuoteOpen(text) || (pattern !== undefined && pattern.test(text) !== invert_match);
    const finished = !joins && match_which_line === "previous" ? this.release() : undefined;
    if (this.held !== undefined) this.held.text += (this.rules.preserve_newline ? "\n" : "") + text;
    else if (text !== "") this.held = { text, start };
    const isComplete = (!joins && match_which_line === "next") || (this.held?.text.length ?? 0) > MAX_LINE_BYTES;
    return finished ?? (isComplete ? this.release() : undefined);
  }

  release(): Entry | undefined {
    const { held } = this;
    this.held = undefined;
    return held;
  }

  private leavesQuoteOpen(text: string): boolean {
    const quote = QUOTES[this.rules.quotation];
    if (quote === "") return false;
    for (let at = 0; at < text.length; at++) {
      if (text[at] === "\\") at++;
      else if (text[at] === quote) this.isInQuote = !this.isInQuote;
    }
    return this.isInQuote;
  }
}
