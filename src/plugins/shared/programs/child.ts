import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, constants } from "node:fs";
import { access, stat } from "node:fs/promises";
import { Socket } from "node:net";
import { delimiter, isAbsolute, join } from "node:path";
import type { Readable, Writable } from "node:stream";
import { getSystemErrorMap } from "node:util";
import { describeError, errorCode } from "../../../plugin/errors.js";
import type { Program } from "./options.js";
import { openPipe, type Pipe, readFromPipe } from "./pipes.js";

/** How long a program has between SIGTERM and SIGKILL. */
export const KILL_GRACE_MILLIS = 5000;
const HAS_GROUPS = process.platform !== "win32";

export interface Exit {
  /** Null if a signal ended it. */
  readonly code: number | null;
  readonly description: string;
}

const living = new Set<Child>();
// A group of its own shields a child from the terminal's Ctrl-C, so a forced exit has to take it along.
process.on("exit", () => living.forEach((child) => child.signalGroup("SIGKILL")));

/** A running program, at the head of a process group of its own. Call `dispose` when done with it. */
export class Child {
  readonly stdin: Writable | undefined;
  readonly stdout: Readable;
  readonly stderr: Readable;
  readonly exited: Promise<Exit>;
  hasExited = false;
  private readonly process: ChildProcess;
  /** Once the group is killed, its id may pass to another. */
  private isGroupKilled = false;

  private constructor(child: ChildProcess, [input, output, errors]: readonly (Pipe | undefined)[]) {
    this.process = child;
    this.stdin = child.stdin ?? (input && new Socket({ fd: input.write, readable: false, writable: true }));
    this.stdout = child.stdout ?? readFromPipe(output!);
    this.stderr = child.stderr ?? readFromPipe(errors!);
    // Whoever writes or reads learns of a failure through that call.
    for (const emitter of [child, this.stdin, this.stdout, this.stderr]) emitter?.on("error", () => {});
    this.exited = new Promise((resolve) => {
      child.once("exit", (code, signal) => {
        this.hasExited = true;
        resolve({ code, description: code === null ? `signal ${String(signal)}` : `exit status ${code}` });
      });
    });
    living.add(this);
  }

  static async start({ command: [name = "", ...args], environment }: Program, hasInput: boolean): Promise<Child> {
    const file = environment.has("PATH") ? await findInOwnPath(name) : name;
    const pipes = [hasInput ? await openPipe() : undefined, await openPipe(), await openPipe()];
    const theirs = pipes.map((pipe, i) => (i === 0 ? pipe?.read : pipe?.write));
    try {
      const env = { ...process.env, ...Object.fromEntries(environment) };
      const stdio = theirs.map((end, i) => end ?? (i > 0 || hasInput ? "pipe" : "ignore"));
      const child = spawn(file, args, { argv0: name, env, stdio, detached: HAS_GROUPS, windowsHide: true });
      if (child.pid === undefined) await once(child, "spawn");
      return new Child(child, pipes);
    } catch (error) {
      closeAll(pipes.map((pipe, i) => (i === 0 ? pipe?.write : pipe?.read)));
      const hint = args.length === 0 && name.includes(" ") ? "; give each argument as an item of the list" : "";
      throw new Error(describeStartFailure(name, error) + hint);
    } finally {
      closeAll(theirs);
    }
  }

  signal(signal: NodeJS.Signals): void {
    this.process.kill(signal);
  }

  signalGroup(signal: NodeJS.Signals): void {
    if (this.isGroupKilled) return;
    this.isGroupKilled = signal === "SIGKILL";
    try {
      if (HAS_GROUPS) process.kill(-this.process.pid!, signal);
      else this.signal(signal);
    } catch {
      // Nobody is left in the group, or nobody whom this user may signal.
    }
  }

  /** Closes the streams, even if some process still holds their other ends. */
  dispose(): void {
    for (const stream of [this.stdin, this.stdout, this.stderr]) stream?.destroy();
    living.delete(this);
  }
}

/** In Go's words, since the nagios format stores them in a field. */
function describeStartFailure(name: string, error: unknown): string {
  if (errorCode(error) === "ENOENT" && !name.includes("/"))
    return `exec: ${JSON.stringify(name)}: executable file not found in $PATH`;
  const known = error instanceof Error && "errno" in error ? getSystemErrorMap().get(Number(error.errno)) : undefined;
  return `fork/exec ${name}: ${known?.[1] ?? describeError(error)}`;
}

function closeAll(descriptors: readonly (number | undefined)[]): void {
  for (const descriptor of descriptors) if (descriptor !== undefined) closeSync(descriptor);
}

/** Node would look in the PATH that the child is given, and Telegraf looks in its own. */
async function findInOwnPath(name: string): Promise<string> {
  if (name.includes("/")) return name;
  for (const folder of (process.env.PATH ?? "").split(delimiter).filter(isAbsolute)) {
    const path = join(folder, name);
    try {
      await access(path, constants.X_OK);
      if ((await stat(path)).isFile()) return path;
    } catch {
      // Not in this folder.
    }
  }
  return name;
}
