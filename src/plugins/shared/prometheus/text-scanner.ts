import { BACKSLASH, COMMA, EQUALS, QUOTE, SPACE, TAB } from "../../../line-protocol/syntax.js";
import { ParseError } from "../../../plugin/errors.js";

export const OPEN_BRACE = 0x7b;
export const CLOSE_BRACE = 0x7d;
export const MAX_LABELS = 1000;

const COLON = 0x3a;
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", '"': '"', "\\": "\\" };

export function isBlank(code: number): boolean {
  return code === SPACE || code === TAB;
}

export function isDigit(code: number): boolean {
  return code >= 0x30 && code <= 0x39;
}

/** Whether a character may stand in a metric name that has no quotes. */
export function isNameCharacter(code: number): boolean {
  return ((code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a) || code === 0x5f || isDigit(code) || code === COLON;
}

/** The labels in one pair of braces, and the metric's name if it stood among them. */
export interface LabelSet {
  name: string | undefined;
  readonly keys: string[];
  readonly values: string[];
}

/** Reads the words of one line of the Prometheus or OpenMetrics text format. */
export class TextScanner {
  private readonly text: string;
  private readonly keepsUnknownEscapes: boolean;
  private at: number;

  constructor(text: string, at = 0, keepsUnknownEscapes = false) {
    this.text = text;
    this.at = at;
    this.keepsUnknownEscapes = keepsUnknownEscapes;
  }

  /** The next character that is not blank, or -1 at the end. */
  peek(): number {
    const { text } = this;
    for (; this.at < text.length; this.at++) if (!isBlank(text.charCodeAt(this.at))) return text.charCodeAt(this.at);
    return -1;
  }

  /** Everything up to the next blank. */
  word(): string {
    this.peek();
    const { text, at: start } = this;
    while (this.at < text.length && !isBlank(text.charCodeAt(this.at))) this.at++;
    return text.slice(start, this.at);
  }

  rest(): string {
    return this.text.slice(this.at).trim();
  }

  /** The name in a HELP, TYPE or UNIT line. */
  declaredName(): string {
    const name = this.name("metric");
    if (this.at < this.text.length && !isBlank(this.text.charCodeAt(this.at)))
      throw this.flaw("a metric name with this character needs quotes");
    return name;
  }

  /** A sample's name and labels, in either spelling: `name{a="b"}` or `{"name",a="b"}`. */
  sample(): LabelSet & { name: string } {
    const before = this.peek() === OPEN_BRACE ? undefined : this.name("metric");
    const { name = before, keys, values } = this.labels();
    if (name === undefined) throw this.flaw("the sample has no metric name");
    if (before !== undefined && name !== before) throw this.flaw("the sample has two metric names");
    return { name, keys, values };
  }

  /** The labels that stand here, if any. */
  labels(): LabelSet {
    const labels: LabelSet = { name: undefined, keys: [], values: [] };
    if (!this.take(OPEN_BRACE)) return labels;
    while (!this.take(CLOSE_BRACE)) {
      this.label(labels);
      if (!this.take(COMMA) && this.peek() !== CLOSE_BRACE) throw this.flaw('expected "," or "}" after a label');
    }
    return labels;
  }

  flaw(reason: string): ParseError {
    return new ParseError(reason, { column: this.at + 1 });
  }

  private label(labels: LabelSet): void {
    const isQuoted = this.peek() === QUOTE;
    const key = this.name("label");
    if (!this.take(EQUALS)) {
      if (!isQuoted || labels.name !== undefined) throw this.flaw('expected "=" after a label name');
      labels.name = key;
      return;
    }
    if (key === "__name__") throw this.flaw('the label name "__name__" is reserved');
    if (labels.keys.length >= MAX_LABELS) throw this.flaw(`the sample has more than ${MAX_LABELS} labels`);
    if (labels.keys.includes(key)) throw this.flaw(`the label "${key}" is given twice`);
    if (this.peek() !== QUOTE) throw this.flaw("a label value needs double quotes");
    labels.keys.push(key);
    labels.values.push(this.quoted());
  }

  private name(what: "metric" | "label"): string {
    const first = this.peek();
    const { text, at: start } = this;
    let name = "";
    if (first === QUOTE) {
      name = this.quoted();
    } else if (!isDigit(first)) {
      const excluded = what === "label" ? COLON : -1;
      let end = start;
      while (end < text.length && isNameCharacter(text.charCodeAt(end)) && text.charCodeAt(end) !== excluded) end++;
      name = text.slice(start, (this.at = end));
    }
    if (name === "") throw this.flaw(`expected a ${what} name`);
    return name;
  }

  private quoted(): string {
    const { text } = this;
    const start = this.at + 1;
    let hasEscape = false;
    for (let at = start; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === QUOTE) {
        const content = hasEscape ? this.unescape(text.slice(start, at)) : text.slice(start, at);
        this.at = at + 1;
        return content;
      }
      if (code !== BACKSLASH) continue;
      hasEscape = true;
      at++;
    }
    throw this.flaw("the closing quote is missing");
  }

  private unescape(content: string): string {
    return content.replace(/\\(.)/gs, (escape, letter: string) => {
      if (ESCAPES[letter] === undefined && !this.keepsUnknownEscapes)
        throw this.flaw(`${escape} is no escape; write a backslash as \\\\`);
      return ESCAPES[letter] ?? escape;
    });
  }

  private take(code: number): boolean {
    if (this.peek() !== code) return false;
    this.at++;
    return true;
  }
}
