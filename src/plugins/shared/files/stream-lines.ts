import { LineSplitter } from "../../../plugin/line-splitter.js";
import type { ParseError } from "../../../plugin/errors.js";
import { TextDecoding, type TextEncoding } from "../../../plugin/text-decoding.js";
import type { RecordFormat } from "./record-parser.js";

export type NumberedLine = readonly [bytes: Buffer, line: number];

export interface LineSource {
  readonly format: RecordFormat;
  readonly path: string;
  readonly encoding: TextEncoding;
  refuse(error: ParseError): void;
}

/** The lines of each chunk as UTF-8, valid until the next are asked for. The last line needs no line end. */
export async function* streamLines(chunks: AsyncIterable<Buffer>, source: LineSource): AsyncGenerator<NumberedLine[]> {
  const { format, path, encoding } = source;
  const warn = (problem: ParseError): void => format.warn(problem, path);
  const decoding = format.parser.isBinary === true ? undefined : new TextDecoding(encoding, warn);
  const lines: NumberedLine[] = [];
  let text: Buffer | undefined;
  const splitter = new LineSplitter(
    { add() {}, error: (error) => source.refuse(error), warn },
    (bytes, start, end, n) => {
      // A line that spans chunks lies in the splitter's own buffer, which it reuses at once.
      lines.push([bytes === text ? bytes.subarray(start, end) : Buffer.from(bytes.subarray(start, end)), n]);
    },
  );
  for await (const chunk of chunks) {
    splitter.write((text = decoding?.write(chunk) ?? chunk));
    yield lines.splice(0);
  }
  if (decoding !== undefined) splitter.write((text = decoding.end()));
  splitter.end();
  yield lines;
}
