import type { SourcePosition } from "../plugin/context.js";
import { redact } from "../plugin/secret.js";

/** One config file or URL. */
export interface ConfigSource {
  readonly name: string;
  readonly text: string;
  /** What paths to scripts and modules are relative to. */
  readonly directory: string;
}

export interface Location {
  readonly source: ConfigSource;
  readonly offset: number;
}

export interface Diagnostic {
  readonly severity: "error" | "warning";
  readonly message: string;
  readonly at: Location | undefined;
}

const MAX_SHOWN_LINE = 200;
/** A line with a mistake may be one that failed to parse, so credentials are found by their key alone. */
const CREDENTIAL =
  /((?:pass(?:w|ph)|pwd|token|secret|credential|auth|communit|api.?key|private.?key)[\w"'-]*\s*[=: ]\s*)\S.*/i;

export function positionOf({ source, offset }: Location): SourcePosition {
  const lines = source.text.slice(0, offset).split("\n");
  return { file: source.name, line: lines.length, column: lines.at(-1)!.length + 1 };
}

/** Collects every mistake, so that one run can report them all. */
export class Diagnostics {
  readonly all: Diagnostic[] = [];
  errorCount = 0;

  error(at: Location | undefined, message: string): void {
    this.errorCount++;
    this.add({ severity: "error", message, at });
  }

  warn(at: Location | undefined, message: string): void {
    this.add({ severity: "warning", message, at });
  }

  /** Grouped by file, and top to bottom within each. */
  sorted(): Diagnostic[] {
    const sources = [...new Set(this.all.flatMap(({ at }) => at?.source ?? []))];
    const rank = ({ at }: Diagnostic): number => (at === undefined ? sources.length : sources.indexOf(at.source));
    return this.all.toSorted((a, b) => rank(a) - rank(b) || (a.at?.offset ?? 0) - (b.at?.offset ?? 0));
  }

  private add(diagnostic: Diagnostic): void {
    const { message, at } = diagnostic;
    const isRepeat = this.all.some(
      (other) => other.message === message && other.at?.source === at?.source && other.at?.offset === at?.offset,
    );
    if (!isRepeat) this.all.push(diagnostic);
  }
}

/** `file:line:column: message`, then the source line with a caret under the place. */
export function formatDiagnostic({ message, at }: Diagnostic): string {
  if (at === undefined) return message;
  const { file, line, column } = positionOf(at);
  const text = at.source.text.split("\n")[line - 1]!.replaceAll("\t", " ");
  const isAboutCredential = CREDENTIAL.test(`${/did you mean "(\w+)"/.exec(message)?.[1]} = x`);
  const masked = redact(text).replace(isAboutCredential ? /(=\s*).*/ : CREDENTIAL, "$1<redacted>");
  const from = Math.max(0, column - MAX_SHOWN_LINE / 2);
  const gutter = " ".repeat(String(line).length);
  const caret = `${" ".repeat(Math.min(column - 1, masked.length) - Math.min(from, masked.length))}^`;
  return `${file}:${line}:${column}: ${message}\n ${line} | ${masked.slice(from, from + MAX_SHOWN_LINE)}\n ${gutter} | ${caret}`;
}
