// Fakes of the write endpoints that Debian has no package for, after each server's documented replies.
// A line that contains "bad" does not parse, and one that contains "conflict" has a field of the wrong type.
import { type Answer, type Recorder, startRecorder } from "./recorder.js";

type Contract = (lines: string[]) => { stored: string[]; answer: Answer } | undefined;

const isBad = (line: string) => line.includes("bad");
const isConflict = (line: string) => line.includes("conflict");
const isRefused = (line: string) => isBad(line) || isConflict(line);
const nothingStored = (body: Answer["body"]) => ({ stored: [], answer: { status: 400, body } });
const lineError = (line: string, index: number) => ({
  original_line: line.slice(0, 20),
  line_number: index + 1,
  error_message: "No fields were provided",
});

function firstRefused(reply: (line: string, index: number) => Answer["body"]): Contract {
  return (lines) => {
    const index = lines.findIndex(isRefused);
    return index < 0 ? undefined : nothingStored(reply(lines[index]!, index));
  };
}

const CONTRACTS = {
  influxdb2(lines) {
    const quotations = lines.filter(isBad).map((line) => `unable to parse '${line}': invalid field format`);
    if (quotations.length > 0) return nothingStored({ code: "invalid", message: quotations.join("\n") });
    const stored = lines.filter((line) => !isConflict(line));
    if (stored.length === lines.length) return undefined;
    const message = `failure writing points to database: partial write: field type conflict dropped=${lines.length - stored.length}`;
    return { stored, answer: { status: 422, body: { code: "unprocessable entity", message } } };
  },
  influxdb3(lines) {
    const data = lines.flatMap((line, index) => (isRefused(line) ? [lineError(line, index)] : []));
    if (data.length === 0) return undefined;
    const body = { error: "partial write of line protocol occurred", data };
    return { stored: lines.filter((line) => !isRefused(line)), answer: { status: 400, body } };
  },
  "influxdb3 on /write": firstRefused((line, index) => ({
    error: "line protocol parsing error",
    data: lineError(line, index),
  })),
  "influxdb3 on /api/v2/write": firstRefused(() => ({
    code: "invalid",
    message: "write buffer error: parsing for line protocol failed",
  })),
  questdb: firstRefused((_, index) => ({
    code: "invalid",
    message: `failed to parse line protocol:errors encountered on line(s):\nerror in line ${index + 1}: cast error`,
    line: index + 1,
    errorId: "4f1c-1",
  })),
  victoriametrics: firstRefused((line) => `cannot parse influx line ${JSON.stringify(line)}`),
} satisfies Record<string, Contract>;

export type FakeName = keyof typeof CONTRACTS;

export interface WriteFake extends Recorder {
  /** Every line that was stored, repeats included, in order. */
  readonly stored: string[];
}

/** Newlines in quoted strings do not end a line. Blanks and comments do not count. */
function splitLines(body: string): string[] {
  return (body.match(/(?:="(?:[^"\\]|\\.)*"|\\.|[^\n])+/gs) ?? []).filter((line) => !line.startsWith("#"));
}

export async function startWriteFake(name: FakeName, { maxBodyBytes = Infinity } = {}): Promise<WriteFake> {
  const stored: string[] = [];
  const recorder = await startRecorder(({ body }) => {
    if (body.length > maxBodyBytes) return { status: 413, body: { code: "request too large", message: "too large" } };
    const lines = splitLines(body);
    const outcome = CONTRACTS[name](lines) ?? { stored: lines, answer: { status: 204 } };
    stored.push(...outcome.stored);
    return outcome.answer;
  });
  return { ...recorder, stored };
}
