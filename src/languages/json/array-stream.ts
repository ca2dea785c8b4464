import { isAscii } from "node:buffer";
import { ByteWriter } from "../../line-protocol/byte-writer.js";
import { NEWLINE } from "../../line-protocol/syntax.js";
import { JsonDocument } from "./document.js";
import { Scanner } from "./scanner.js";
import { JsonSyntaxError } from "./syntax-error.js";

/** A fault this near the end of the bytes so far may be only a word, an escape or a character that was cut. */
const LONGEST_TOKEN = 8;

/** Reads an array from chunks that are cut anywhere, holding little more than one element. */
export class JsonArrayStream {
  /** Where the unread bytes start. */
  line = 1;
  column = 1;
  private readonly take: (element: JsonDocument) => void;
  private readonly scanner = new Scanner();
  private readonly element = new JsonDocument(this.scanner);
  private readonly unread = new ByteWriter();
  private isFirst = true;
  /** A long element is tried again only when its bytes have doubled, which keeps the work linear. */
  private retryLength = 0;

  /** `take` gets each element as the root of one reused document. */
  constructor(take: (element: JsonDocument) => void) {
    this.take = take;
  }

  /** Once the array has ended, gives the bytes after it. Throws a `JsonSyntaxError`. */
  write(chunk: Buffer, isLast: boolean): Buffer | undefined {
    const { unread, scanner } = this;
    unread.append(chunk);
    if (unread.length < this.retryLength && !isLast) return undefined;
    const { bytes, length } = unread;
    let at = 0;
    let hasMore = true;
    try {
      while (hasMore) {
        hasMore = scanner.scanElement(bytes, at, length, this.isFirst);
        this.isFirst = false;
        this.line += scanner.newlines;
        at = scanner.at;
        if (scanner.count > 0) this.take(this.element.adoptScan(bytes, at));
      }
    } catch (error) {
      if (!(error instanceof JsonSyntaxError)) throw error;
      if (isLast || scanner.at + LONGEST_TOKEN <= length) {
        this.discard(at);
        throw new JsonSyntaxError(error.reason, bytes, 0, scanner.at - at, this.line, this.column);
      }
    }
    this.discard(at);
    this.retryLength = unread.length * 2;
    return hasMore ? undefined : unread.contents();
  }

  private discard(count: number): void {
    const { bytes, length } = this.unread;
    const lineStart = bytes.subarray(0, count).lastIndexOf(NEWLINE) + 1;
    this.column = (lineStart > 0 ? 1 : this.column) + characterCount(bytes.subarray(lineStart, count));
    bytes.copyWithin(0, count, length);
    this.unread.length -= count;
  }
}

function characterCount(bytes: Buffer): number {
  if (isAscii(bytes)) return bytes.length;
  let count = 0;
  for (let at = 0; at < bytes.length; at++) if ((bytes[at]! & 0xc0) !== 0x80) count++;
  return count;
}
