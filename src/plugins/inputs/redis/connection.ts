// Just enough of Redis's protocol to ask for one value at a time, with a bound on its size.
import type { Socket } from "node:net";
import type { Clock } from "../../../plugin/clock.js";

export const MAX_REPLY_BYTES = 16 * 2 ** 20;
export const REPLY_MILLIS = 3000;
const MAX_LINE_BYTES = 64 * 1024;

export interface Reply {
  readonly kind: "text" | "integer" | "nil" | "list" | "error";
  readonly text: string;
}

const LINE_KINDS: Readonly<Record<string, Reply["kind"]>> = { "+": "text", ":": "integer", "-": "error", "*": "list" };

/** The reply, or how many bytes must be there before it is worth looking again. */
function readReply(data: Buffer): Reply | number {
  const lineEnd = data.indexOf("\r\n");
  if (lineEnd < 0 && data.length <= MAX_LINE_BYTES) return data.length + 1;
  const [mark, line] = [data.toString("latin1", 0, 1), data.toString("utf8", 1, lineEnd)];
  const kind = LINE_KINDS[mark];
  if (lineEnd >= 0 && kind !== undefined) return { kind, text: line };
  if (mark !== "$" || !/^(-1|\d+)$/.test(line)) throw new Error("the reply is not in Redis's protocol");
  if (line === "-1") return { kind: "nil", text: "" };
  if (Number(line) > MAX_REPLY_BYTES) throw new Error(`the reply is longer than ${MAX_REPLY_BYTES} bytes`);
  const end = lineEnd + 2 + Number(line);
  return data.length < end + 2 ? end + 2 : { kind: "text", text: data.toString("utf8", lineEnd + 2, end) };
}

export class RedisConnection {
  private readonly socket: Socket;
  private readonly clock: Clock;
  private waiting: { resolve(reply: Reply): void; reject(error: unknown): void } | undefined;
  private chunks: Buffer[] = [];
  private missing = 0;

  constructor(socket: Socket, clock: Clock) {
    this.socket = socket.setNoDelay().setKeepAlive(true, 300_000);
    this.clock = clock;
    socket.on("data", (chunk: Buffer) => this.receive(chunk));
    socket.on("error", (error) => this.close(error));
    socket.on("close", () => this.close(new Error("the server closed the connection")));
  }

  get isOpen(): boolean {
    return !this.socket.destroyed;
  }

  /** One at a time. A refusal is a reply; whatever rejects has closed the connection. */
  async ask(words: readonly string[]): Promise<Reply> {
    const giveUp = (): void => this.close(new Error(`no reply in ${REPLY_MILLIS / 1000}s`));
    const cancel = this.clock.after(REPLY_MILLIS, giveUp);
    try {
      return await new Promise((resolve, reject) => {
        this.waiting = { resolve, reject };
        const parts = words.map((word) => `$${Buffer.byteLength(word)}\r\n${word}\r\n`);
        this.socket.write(`*${words.length}\r\n${parts.join("")}`);
      });
    } finally {
      cancel();
    }
  }

  close(cause: unknown = new Error("the connection was closed")): void {
    this.socket.destroy();
    this.waiting?.reject(cause);
    this.waiting = undefined;
  }

  private receive(chunk: Buffer): void {
    if (this.waiting === undefined) return this.close();
    this.chunks.push(chunk);
    this.missing -= chunk.length;
    if (this.missing > 0) return;
    try {
      const data = Buffer.concat(this.chunks);
      const reply = readReply(data);
      this.chunks = typeof reply === "number" ? [data] : [];
      this.missing = typeof reply === "number" ? reply - data.length : 0;
      if (typeof reply === "number") return;
      this.waiting.resolve(reply);
      this.waiting = undefined;
      // A list is of no use as a field, so its items go unread with the connection.
      if (reply.kind === "list") this.close();
    } catch (error) {
      this.close(error);
    }
  }
}
