import { createInterface } from "node:readline/promises";
import { Writable } from "node:stream";

/** Reads a line from the terminal without showing it. */
export async function askUnseen(question: string): Promise<string> {
  process.stderr.write(question);
  const silence = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output: silence, terminal: true });
  const interrupted = new AbortController();
  terminal.once("close", () => interrupted.abort());
  try {
    return await terminal.question("", { signal: interrupted.signal });
  } finally {
    terminal.close();
    process.stderr.write("\n");
  }
}
