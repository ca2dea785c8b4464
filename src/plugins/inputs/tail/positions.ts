// How a file is recognised again after a restart, a rename or a copy.
import { createHash } from "node:crypto";
import { type BigIntStats, constants } from "node:fs";
import { type FileHandle, open, readdir } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import type { Json } from "../../../plugin/context.js";

export const HEAD_BYTES = 1024;
const STATE_VERSION = 1;
const MAX_SIBLINGS = 1000;

export type Position = {
  readonly path: string;
  readonly inode: string;
  /** Everything before it was delivered. */
  readonly offset: number;
  readonly headBytes: number;
  readonly headHash: string;
};

export interface SavedPositions {
  /** When the run began, in epoch milliseconds. */
  readonly since: number;
  readonly files: readonly Position[];
}

export function encodeState({ since, files }: SavedPositions): Json {
  return { version: STATE_VERSION, since, files };
}

export function decodeState(state: Json): SavedPositions {
  const { version, since, files } = (state ?? {}) as Record<string, unknown>;
  if (version !== STATE_VERSION || typeof since !== "number" || !Array.isArray(files) || !files.every(isPosition))
    throw new Error(`the saved positions are damaged, or not of version ${STATE_VERSION}`);
  return { since, files };
}

function isPosition(value: unknown): value is Position {
  const { path, inode, offset, headBytes, headHash } = (value ?? {}) as Record<string, unknown>;
  return (
    [path, inode, headHash].every((text) => typeof text === "string") &&
    [offset, headBytes].every((count) => Number.isSafeInteger(count) && Number(count) >= 0)
  );
}

export function hashOf(head: Buffer): string {
  return createHash("sha256").update(head).digest("hex").slice(0, 32);
}

/** A regular file, as it was when it was opened. */
export interface OpenFile {
  readonly handle: FileHandle;
  readonly stats: BigIntStats;
  readonly head: Buffer;
}

export async function readAt(handle: FileHandle, offset: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(length), 0, length, offset);
  return buffer.subarray(0, bytesRead);
}

export async function openFile(path: string): Promise<OpenFile> {
  const handle = await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    return { handle, stats: await handle.stat({ bigint: true }), head: await readAt(handle, 0, HEAD_BYTES) };
  } catch (error) {
    await handle.close();
    throw error;
  }
}

export function isSameFile(a: BigIntStats, b: BigIntStats): boolean {
  return a.ino === b.ino && a.dev === b.dev;
}

/** Whether the file holds the text that the position points into. */
export function continues({ stats, head }: OpenFile, position: Position): boolean {
  if (position.headBytes === 0) return String(stats.ino) === position.inode;
  return stats.size >= position.offset && hashOf(head.subarray(0, position.headBytes)) === position.headHash;
}

/** Where rotation has put the text of a position: in a file beside it whose name begins the same way. */
export async function findRotated(position: Position): Promise<OpenFile | undefined> {
  const [folder, name] = [dirname(position.path), basename(position.path)];
  const stem = name.replace(/(?<=.)\.[^.]*$/, "");
  const siblings = (await readdir(folder, { withFileTypes: true }).catch(() => []))
    .filter((entry) => entry.isFile() && entry.name !== name && entry.name.startsWith(stem))
    .slice(-MAX_SIBLINGS);
  let best: OpenFile | undefined;
  for (const sibling of siblings) {
    let file = await openFile(join(folder, sibling.name)).catch(() => undefined);
    if (file !== undefined && continues(file, position) && isLikelier(file, best, position))
      [best, file] = [file, best];
    await file?.handle.close();
  }
  return best;
}

/** Several can begin alike, as with a header. The file itself beats a copy, and a newer copy an older one. */
function isLikelier(file: OpenFile, rival: OpenFile | undefined, { inode }: Position): boolean {
  if (rival === undefined || String(file.stats.ino) === inode) return true;
  return String(rival.stats.ino) !== inode && file.stats.mtimeNs > rival.stats.mtimeNs;
}
