// What built-in parsers and src/plugin/reading.ts may tell each other beyond the public contract.
import type { Parser, ParseSink } from "./contracts.js";

export interface ParserWithTraits extends Parser {
  /** Like `isBinary`, for a format that is text under some content types only. */
  isBinaryAs?(contentType: string | undefined): boolean;
  /** Whether a document names its encoding in its first bytes. The parser then decodes what is not UTF-8. */
  declaresEncoding?(start: Buffer): boolean;
}

export interface SinkWithTraits extends ParseSink {
  /** Sends on what was added so far, and waits while the pipeline is backed up. A later failure cannot recall it. */
  handOn?(): Promise<void>;
}
