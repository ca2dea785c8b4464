// Node gives a child sockets for its standard streams, and Linux refuses to open a socket by name: a
// script that reads /dev/stdin or writes to /dev/stderr would fail. Node cannot make a pipe either, so
// a fixed shell pipeline makes a few, and they are taken over through /proc.
import { spawn } from "node:child_process";
import { closeSync, constants, fstatSync, openSync } from "node:fs";
import { Socket } from "node:net";
import { createInterface } from "node:readline";

export interface Pipe {
  readonly read: number;
  readonly write: number;
}

const PIPES_AT_A_TIME = 12;
const MAX_SPARE_PIPES = 128;
/** Each stage moves its pipe to descriptor 4, prints its own process id, and waits for the end of the input. */
const SCRIPT = `exec 3<&0
hold() { exec 4<&0 <&3; read -r id rest </proc/self/stat; echo "$id" >&2; read -r id; }
:${" | hold".repeat(PIPES_AT_A_TIME)}`;

/** The reading ends of unused pipes. */
const spare: number[] = [];
let restocking: Promise<boolean> | undefined;
/** Settled by the first try, so that a system without a shell or /proc is asked only once. */
let isPossible: boolean | undefined = process.platform === "linux" ? undefined : false;

/** A new pipe, or undefined where none is needed or none can be had. The caller closes both ends. */
export async function openPipe(): Promise<Pipe | undefined> {
  if (isPossible === false) return undefined;
  while (spare.length === 0) {
    restocking ??= restock()
      .catch(() => false)
      .finally(() => (restocking = undefined));
    const hasMore = await restocking;
    isPossible ??= hasMore;
    if (!hasMore) return undefined;
  }
  const read = spare.pop()!;
  const write = reopen(read, constants.O_WRONLY);
  if (write !== undefined) return { read, write };
  closeSync(read);
  return undefined;
}

/**
 * Takes over the reading end. A pipe that was read to its end is empty and has no writer left, so it is
 * kept for another program: making a pipe costs more than running most programs.
 */
export function readFromPipe({ read }: Pipe): Socket {
  const kept = reopen(read, constants.O_RDONLY);
  const stream = new Socket({ fd: read, readable: true, writable: false });
  if (kept === undefined) return stream;
  return stream.once("close", () => {
    if (stream.readableEnded && spare.length < MAX_SPARE_PIPES) spare.push(kept);
    else closeSync(kept);
  });
}

function reopen(descriptor: number, flags: number): number | undefined {
  try {
    return openSync(`/proc/self/fd/${descriptor}`, flags);
  } catch {
    return undefined;
  }
}

async function restock(): Promise<boolean> {
  const maker = spawn("/bin/sh", ["-c", SCRIPT], { stdio: ["pipe", "ignore", "pipe"], env: {}, detached: true });
  const gone = new Promise((resolve) => maker.once("close", resolve).once("error", resolve));
  if (maker.pid === undefined) return false;
  const taken: number[] = [];
  try {
    for await (const id of createInterface({ input: maker.stderr })) {
      if (!/^\d+$/.test(id)) break;
      const end = openSync(`/proc/${id}/fd/4`, constants.O_RDONLY);
      if (!fstatSync(end).isFIFO()) {
        closeSync(end);
        break;
      }
      if (taken.push(end) === PIPES_AT_A_TIME) break;
    }
  } finally {
    maker.stdin.destroy();
    maker.stderr.resume();
    // A pipe shows its end only once the shell has let go of it.
    await gone;
    spare.push(...taken);
  }
  return taken.length > 0;
}
