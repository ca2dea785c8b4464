import { createRequire } from "node:module";
import type * as IconvLite from "iconv-lite";
import { ParseError } from "./errors.js";
import { LineEndFixer } from "./line-ends.js";
import * as option from "./option.js";
import { Utf8Checker } from "./utf8-checker.js";

/** Turns pieces of text into UTF-8. A result is valid for as long as the piece it came from. */
export interface Transcoder {
  write(chunk: Buffer): Buffer;
  end(): Buffer;
}

export interface TextEncoding {
  /** Bytes in a code unit: a reader that seeks must land on a multiple of it. */
  readonly unitBytes: 1 | 2 | 4;
  open(warn: Warn): Transcoder;
}

type Warn = (problem: ParseError) => void;

const NO_BYTES = Buffer.alloc(0);

export const UTF8: TextEncoding = { unitBytes: 1, open: (warn) => new Utf8Checker(warn) };

/** UTF-8, but text whose first piece passes the test goes through unchecked. */
export function utf8Unless(isExempt: (start: Buffer) => boolean): TextEncoding {
  return {
    unitBytes: 1,
    open(warn) {
      const checker = UTF8.open(warn);
      let exempt: boolean | undefined;
      return {
        write(chunk) {
          exempt ??= isExempt(chunk);
          return exempt ? chunk : checker.write(chunk);
        },
        end: () => checker.end(),
      };
    },
  };
}

function utf16(label: "utf-16le" | "utf-16be"): TextEncoding {
  return {
    unitBytes: 2,
    open() {
      const decoder = new TextDecoder(label, { ignoreBOM: true });
      return {
        write: (chunk) => Buffer.from(decoder.decode(chunk, { stream: true })),
        end: () => Buffer.from(decoder.decode()),
      };
    },
  };
}

/** Its tables are large, so it is loaded only once a code page is asked for. */
function loadIconv(): typeof IconvLite {
  return createRequire(import.meta.url)("iconv-lite") as typeof IconvLite;
}

function codePage(name: string): TextEncoding {
  return {
    unitBytes: /^(utf|ucs).?(32|4)/.test(name) ? 4 : /^(utf|ucs).?(16|2)/.test(name) ? 2 : 1,
    open() {
      const decoder = loadIconv().getDecoder(name);
      return { write: (chunk) => Buffer.from(decoder.write(chunk)), end: () => Buffer.from(decoder.end() ?? "") };
    },
  };
}

/** UTF-32LE comes before UTF-16LE, whose mark is the start of its own. */
const MARKS = [
  { bytes: Buffer.from([0xef, 0xbb, 0xbf]), encoding: UTF8 },
  { bytes: Buffer.from([0xff, 0xfe, 0, 0]), encoding: codePage("utf-32le") },
  { bytes: Buffer.from([0xff, 0xfe]), encoding: utf16("utf-16le") },
  { bytes: Buffer.from([0xfe, 0xff]), encoding: utf16("utf-16be") },
  { bytes: Buffer.from([0, 0, 0xfe, 0xff]), encoding: codePage("utf-32be") },
] as const;

/** The byte-order mark that `start` begins with, if any. */
export function findMark(start: Buffer): { readonly bytes: Buffer; readonly encoding: TextEncoding } | undefined {
  if (start[0]! > 0 && start[0]! < 0xef) return undefined;
  return MARKS.find(({ bytes }) => bytes.equals(start.subarray(0, bytes.length)));
}

function mayBecomeMark(start: Buffer): boolean {
  return MARKS.some(({ bytes }) => start.length < bytes.length && start.equals(bytes.subarray(0, start.length)));
}

/** Throws if the name is unknown. */
export function findEncoding(spelling: string): TextEncoding {
  const name = spelling.trim().toLowerCase();
  if (["", "none", "utf-8", "utf8", "utf-8-sig"].includes(name)) return UTF8;
  if (name === "utf-16le" || name === "utf-16be") return utf16(name);
  // iconv-lite also lists these two, which encode bytes and not characters.
  if (name !== "hex" && name !== "base64" && loadIconv().encodingExists(name)) return codePage(name);
  throw new Error(
    `"${spelling}" is not a known encoding; try "utf-8", "utf-16le", "utf-16be", "windows-1252" or "iso-8859-1"`,
  );
}

/** The `character_encoding` option. */
export const characterEncoding = option
  .string(
    'How the text is encoded: "utf-8" (also "" and "none"), "utf-16le", "utf-16be", or a code page such as "windows-1252", "iso-8859-1" or "shift_jis". A byte-order mark overrides it.',
  )
  .map(findEncoding);

/** Decodes one source, cut anywhere, to UTF-8 with no byte-order mark. Plain UTF-8 is checked but not copied. */
export class TextDecoding implements Transcoder {
  private readonly encoding: TextEncoding;
  private readonly warn: Warn;
  private readonly lineEnds = new LineEndFixer();
  private transcoder: Transcoder | undefined;
  private start: Buffer = NO_BYTES;

  constructor(encoding: TextEncoding, warn: Warn) {
    this.encoding = encoding;
    this.warn = warn;
  }

  write(chunk: Buffer): Buffer {
    if (this.transcoder !== undefined) return this.lineEnds.write(this.transcoder.write(chunk));
    const start = this.start.length === 0 ? chunk : Buffer.concat([this.start, chunk]);
    if (!mayBecomeMark(start)) return this.begin(start);
    this.start = Buffer.from(start);
    return NO_BYTES;
  }

  end(): Buffer {
    const held = this.transcoder === undefined ? this.begin(this.start) : NO_BYTES;
    return Buffer.concat([held, this.lineEnds.write(this.transcoder!.end()), this.lineEnds.end()]);
  }

  private begin(start: Buffer): Buffer {
    const mark = findMark(start);
    if (mark === undefined && this.encoding.unitBytes === 1) warnOfUnmarkedUtf16(start, this.warn);
    this.transcoder = (mark?.encoding ?? this.encoding).open(this.warn);
    return this.write(start.subarray(mark?.bytes.length ?? 0));
  }
}

/** One whole message as UTF-8 with no byte-order mark. Its line ends stay as they are. */
export function decodeText(data: Buffer, encoding: TextEncoding, warn: Warn): Buffer {
  const mark = findMark(data);
  const transcoder = (mark?.encoding ?? encoding).open(warn);
  const text = transcoder.write(mark === undefined ? data : data.subarray(mark.bytes.length));
  const rest = transcoder.end();
  return rest.length === 0 ? text : Buffer.concat([text, rest]);
}

/** ASCII in UTF-16 is valid UTF-8, but every other byte is zero. */
function warnOfUnmarkedUtf16(start: Buffer, warn: Warn): void {
  const zeros = Array.from(start.subarray(0, 4), (byte) => (byte === 0 ? "0" : "x")).join("");
  if (zeros !== "x0x0" && zeros !== "0x0x") return;
  const name = zeros === "x0x0" ? "utf-16le" : "utf-16be";
  warn(
    new ParseError(`this looks like UTF-16 with no byte-order mark; set character_encoding = "${name}"`, {
      line: 1,
      column: 1,
    }),
  );
}
