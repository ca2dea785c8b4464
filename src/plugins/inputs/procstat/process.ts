import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { hostPath, pairsOf } from "../../shared/host/host-files.js";
import { tryReadLink } from "../../shared/host/process-files.js";

/** The kernel cuts a name to this length. */
const NAME_LIMIT = 15;
const STATE_COLUMN = 3;

/** Columns of the stat file, numbered as in proc(5). */
export const STAT = {
  ppid: 4,
  minorFaults: 10,
  childMinorFaults: 11,
  majorFaults: 12,
  childMajorFaults: 13,
  userTicks: 14,
  systemTicks: 15,
  priority: 18,
  nice: 19,
  startTicks: 22,
  ioWaitTicks: 42,
} as const;

/** One process during one gather. What is hidden from this user, or has ended, is undefined. */
export class Process {
  readonly pid: number;
  readonly folder: string;
  private statWords: string[] | undefined;
  private statusLines: Map<string, string> | undefined;

  constructor(pid: number) {
    this.pid = pid;
    this.folder = hostPath("proc", String(pid));
  }

  get name(): string {
    const short = this.read("comm")?.replace(/\n$/, "") ?? this.status("Name") ?? "";
    const program =
      Buffer.byteLength(short) < NAME_LIMIT ? "" : basename(this.read("cmdline")?.split("\0", 1)[0] ?? "");
    return program.startsWith(short) ? program : short;
  }

  get commandLine(): string | undefined {
    return this.read("cmdline")?.split("\0").filter(Boolean).join(" ");
  }

  get executable(): string | undefined {
    return tryReadLink(`${this.folder}/exe`);
  }

  get uid(): string | undefined {
    return this.status("Uid")?.split("\t", 1)[0];
  }

  read(file: string): string | undefined {
    try {
      return readFileSync(`${this.folder}/${file}`, "utf8");
    } catch {
      return undefined;
    }
  }

  stat(column: number): number | undefined {
    if (this.statWords === undefined) {
      const text = this.read("stat") ?? "";
      this.statWords = text.slice(text.lastIndexOf(")") + 2).split(" ");
    }
    const word = this.statWords[column - STATE_COLUMN];
    return word === undefined ? undefined : Number(word);
  }

  status(key: string): string | undefined {
    return (this.statusLines ??= pairsOf(this.read("status") ?? "", ":")).get(key);
  }

  /** A status line that starts with a number. */
  statusNumber(key: string): number | undefined {
    const text = this.status(key);
    return text === undefined ? undefined : Number.parseInt(text, 10);
  }
}
