import { NEWLINE, QUOTE, RETURN } from "../line-protocol/syntax.js";

const LONE_RETURN = Buffer.from([RETURN]);
/** Text with no line end this far in is taken to be one long document. */
const MAX_UNDECIDED_BYTES = 256 * 1024;

type LineEnd = "unknown" | "LF" | "CR";

/**
 * Gives LF line ends to UTF-8 text whose lines end in a bare CR. The first line ends outside double
 * quotes decide: two CRs before any LF, or one in a chunk with no LF. All other text passes untouched.
 */
export class LineEndFixer {
  private lineEnd: LineEnd = "unknown";
  private isQuoted = false;
  private undecidedBytes = 0;
  /** Whether the last chunk ended in a CR, which an LF may yet follow. */
  private afterReturn = false;

  write(chunk: Buffer): Buffer {
    if (this.lineEnd === "LF" || chunk.length === 0) return chunk;
    if (this.lineEnd === "CR") return this.convert(chunk);
    const text = this.afterReturn ? Buffer.concat([LONE_RETURN, chunk]) : chunk;
    this.afterReturn = false;
    this.lineEnd = this.detect(text);
    if (this.lineEnd !== "unknown") return this.write(text);
    this.afterReturn = !this.isQuoted && text.at(-1) === RETURN;
    return this.afterReturn ? text.subarray(0, -1) : text;
  }

  end(): Buffer {
    return Buffer.from(this.lineEnd === "unknown" && this.afterReturn ? [NEWLINE] : []);
  }

  private detect(text: Buffer): LineEnd {
    let returns = 0;
    for (let at = 0; at < text.length; at++) {
      const byte = text[at];
      if (byte === QUOTE) this.isQuoted = !this.isQuoted;
      else if (this.isQuoted) continue;
      else if (byte === NEWLINE) return "LF";
      else if (byte === RETURN && at + 1 < text.length && text[at + 1] !== NEWLINE && ++returns === 2) return "CR";
    }
    if (returns > 0) return "CR";
    return (this.undecidedBytes += text.length) >= MAX_UNDECIDED_BYTES ? "LF" : "unknown";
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
