import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { closeSync, openSync, readdirSync, rmSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { errorCode } from "../plugin/errors.js";

const PREFIX = "lock-";

/**
 * Keeps a second agent out of a folder, and gives a function that lets go. The lock is a listening
 * Unix socket: the kernel ends it with the process, and unlike a process id it holds across containers.
 */
export async function lockFolder(folder: string): Promise<() => void> {
  // A socket's path can be only about 100 bytes long.
  const handle = process.platform === "linux" ? openSync(folder, "r") : undefined;
  const base = handle === undefined ? folder : `/proc/self/fd/${handle}`;
  const own = PREFIX + randomBytes(4).toString("hex");
  const server = createServer((socket) => socket.destroy()).unref();
  const unlock = (): void => {
    server.close();
    if (handle !== undefined) closeSync(handle);
  };
  try {
    await once(server.listen(join(base, own)), "listening");
    for (const other of readdirSync(folder).filter((name) => name.startsWith(PREFIX) && name !== own)) {
      if (await isHeld(join(base, other))) throw new Error(`another agent is using the buffer folder ${folder}`);
      rmSync(join(folder, other), { force: true });
    }
  } catch (error) {
    unlock();
    throw error;
  }
  return unlock;
}

async function isHeld(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, "connect");
    return true;
  } catch (error) {
    return !["ECONNREFUSED", "ENOENT", "ENOTSOCK"].includes(errorCode(error) ?? "");
  } finally {
    socket.destroy();
  }
}
