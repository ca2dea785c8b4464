import { NEWLINE, QUOTE, RETURN } from "../line-protocol/syntax.js";

const LONE_RETURN = Buffer.from([RETURN]);

/**
 * Gives LF line ends to UTF-8 text whose lines end in a bare CR. Text counts as such if a CR outside
 * double quotes is seen before any chunk has an LF. All other text passes untouched.
 */
export class LineEndFixer {
  private lineEnd: "unknown" | "LF" | "CR" = "unknown";
  private isQuoted = false;
  /** Whether the last chunk ended in a CR, which an LF may yet follow. */
  private afterReturn = false;

  write(chunk: Buffer): Buffer {
    if (this.lineEnd === "LF" || chunk.length === 0) return chunk;
    if (this.lineEnd === "CR") return this.convert(chunk);
    const text = this.afterReturn ? Buffer.concat([LONE_RETURN, chunk]) : chunk;
    this.afterReturn = false;
    if (text.includes(NEWLINE)) {
      this.lineEnd = "LF";
      return text;
    }
    const at = this.findUnquotedReturn(text);
    if (at < 0) return text;
    if (at === text.length - 1) {
      this.afterReturn = true;
      return text.subarray(0, at);
    }
    this.lineEnd = "CR";
    return this.convert(text);
  }

  end(): Buffer {
    return Buffer.from(this.lineEnd === "unknown" && this.afterReturn ? [NEWLINE] : []);
  }

  private findUnquotedReturn(text: Buffer): number {
    for (let at = 0; at < text.length; at++) {
      if (text[at] === QUOTE) this.isQuoted = !this.isQuoted;
      else if (text[at] === RETURN && !this.isQuoted) return at;
    }
    return -1;
  }

  private convert(text: Buffer): Buffer {
    const converted = Buffer.allocUnsafe(text.length);
    let length = 0;
    for (let at = 0; at < text.length; at++) {
      const byte = text[at]!;
      if (byte !== NEWLINE || !this.afterReturn) converted[length++] = byte === RETURN ? NEWLINE : byte;
      this.afterReturn = byte === RETURN;
    }
    return converted.subarray(0, length);
  }
}
